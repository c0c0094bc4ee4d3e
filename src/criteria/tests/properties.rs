//! Random criteria over a small world on the antimeridian, against a plain evaluation of the written text.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::area::Bounds;

const TERMS: [&str; 15] = [
    "circle:0;180;1500",
    "circle:0.01;-179.99;900",
    "polygon:-0.02;179.98;-0.02;-179.98;0.01;180",
    "near:1200",
    "area:frame",
    "area:pair",
    "cell:3102600000000000000001101000101011",
    "sai:7",
    "affiliated:sip:fire@h",
    "member:sip:rescue@h",
    "user:sip:alice@h",
    "user:sip:bob@h",
    "alias:sip:Engine-*@h",
    r#"org:"stra*, \"süd\" \*""#,
    "role:driver",
];
const LABELS: [&str; 2] = ["first", "second"];
const MARGIN: f64 = 300.0;

/// Alternatives of terms or labels, each with its number of `not`s.
type Written = Vec<Vec<(usize, &'static str)>>;

#[derive(Debug)]
struct Case {
    /// The two labels and then the criteria. Each may use the labels before it.
    texts: [Written; 3],
    user: User,
    device: Option<Device>,
    context: Context,
}

impl Case {
    fn names(&self) -> Directory {
        let square = |half: f64| {
            [(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)].map(|(y, x)| at(y * half, x * (180.0 - half)))
        };
        let frame = Area::polygon(&square(0.018), &[square(0.009).to_vec()]).unwrap();
        let pair = Area::union([Area::circle(at(0.01, 179.99), 800.0), Area::polygon(&square(0.005), &[]).unwrap()]);
        Directory {
            labels: LABELS.iter().zip(&self.texts).map(|(name, written)| (name.to_string(), text(written))).collect(),
            areas: Map::from_iter([("frame".to_owned(), Arc::new(frame)), ("pair".to_owned(), Arc::new(pair))]),
        }
    }

    fn criteria(&self) -> Criteria {
        Criteria::parse(&text(&self.texts[2]), &self.names()).unwrap()
    }

    fn matches(&self, criteria: &Criteria, context: Context) -> bool {
        criteria.matches(&self.user, self.device.as_ref().map(Device::fix), context)
    }

    fn expected(&self, written: &Written, outer_nots: usize, names: &Directory) -> bool {
        let holds = |nots: usize, word: &str| match LABELS.iter().position(|label| *label == word) {
            Some(label) => self.expected(&self.texts[label], nots, names),
            None if nots.is_multiple_of(2) => self.matches(&Criteria::parse(word, names).unwrap(), self.context),
            None => {
                let any_age_no_margin = Context { participant: true, margin_m: 0.0, ..self.context };
                self.matches(&Criteria::parse(word, names).unwrap(), any_age_no_margin)
            }
        };
        written
            .iter()
            .any(|all| all.iter().all(|(nots, word)| holds(outer_nots + nots, word) == nots.is_multiple_of(2)))
    }
}

fn text(written: &Written) -> String {
    let factor = |(nots, word): &(usize, &str)| "not ".repeat(*nots) + word;
    written.iter().map(|all| all.iter().map(factor).collect::<Vec<_>>().join(" and ")).collect::<Vec<_>>().join(", ")
}

fn written(labels: usize) -> impl Strategy<Value = Written> {
    let words = [&TERMS[..], &TERMS[..6], &LABELS[..labels].repeat(3)].concat();
    prop::collection::vec(prop::collection::vec((select(&[0, 0, 0, 1, 2][..]), select(words)), 1..3), 1..3)
}

fn point() -> impl Strategy<Value = Option<Point>> {
    let near = (0.0..360.0, 0.0..3000.0).prop_map(|(bearing, metres)| at(0.0, 180.0).destination(bearing, metres));
    prop::option::weighted(0.9, near)
}

fn device() -> impl Strategy<Value = Option<Device>> {
    let device = (point(), any::<bool>(), prop::bool::weighted(0.7));
    prop::option::weighted(0.9, device.prop_map(|(point, in_cell, fresh)| Device::new(point, in_cell, fresh)))
}

fn user() -> impl Strategy<Value = User> {
    (select(&["sip:alice@h", "sip:bob@h", "sip:carol@h"][..]), any::<[bool; 5]>()).prop_map(|(id, has)| User {
        ids: [id.parse().unwrap(), "sip:video@h".parse().unwrap()],
        affiliated: alice().affiliated.filter(|_| has[0]),
        member: alice().member.filter(|_| has[1]),
        alias: alice().alias.filter(|_| has[2]),
        organization: alice().organization.filter(|_| has[3]),
        role: alice().role.filter(|_| has[4]),
    })
}

fn case() -> impl Strategy<Value = Case> {
    ([written(0), written(1), written(2)], user(), device(), point(), any::<bool>()).prop_map(
        |(texts, user, device, anchor, participant)| Case {
            texts,
            user,
            device,
            context: Context { anchor, participant, margin_m: MARGIN },
        },
    )
}

fn is_in(boxes: &[Bounds], device: &Option<Device>) -> bool {
    device.as_ref().and_then(|device| device.point).is_some_and(|point| boxes.iter().any(|each| each.contains(&point)))
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn matching_follows_the_written_text(case in case()) {
        prop_assert_eq!(case.matches(&case.criteria(), case.context), case.expected(&case.texts[2], 0, &case.names()));
    }

    #[test]
    fn portable_text_matches_the_same_users(case in case()) {
        // A margin does not reach into a hole that has become `not polygon:`.
        let (criteria, context) = (case.criteria(), Context { margin_m: 0.0, ..case.context });
        let partner = criteria.portable(context.anchor).map(|text| parse(&text));
        let there = partner.is_some_and(|partner| case.matches(&partner, Context { anchor: None, ..context }));
        prop_assert_eq!(there, case.matches(&criteria, context));
    }

    #[test]
    fn whoever_matches_is_covered_and_touched(case in case()) {
        let (criteria, anchor) = (case.criteria(), case.context.anchor);
        if case.matches(&criteria, case.context) {
            let cover = criteria.cover(anchor, MARGIN);
            prop_assert!(
                cover.everyone
                    || is_in(&cover.bounds, &case.device)
                    || cover.affiliated.iter().any(|group| case.user.is_affiliated(group))
                    || cover.members.iter().any(|group| case.user.is_member(group))
                    || cover.users.contains(&case.user.ids[0])
            );
            let around = case.device.and_then(|device| device.point).map(|point| Area::circle(point, MARGIN));
            prop_assert!(around.is_none_or(|around| criteria.touches(&around, anchor)));
        }
    }

    #[test]
    fn a_report_outside_the_report_bounds_changes_nothing(case in case(), next in device()) {
        let criteria = case.criteria();
        let after = criteria.matches(&case.user, next.as_ref().map(Device::fix), case.context);
        if after != case.matches(&criteria, case.context) {
            let boxes = criteria.report_bounds(case.context.anchor, MARGIN);
            prop_assert!(boxes.is_none_or(|boxes| is_in(&boxes, &case.device) || is_in(&boxes, &next)));
        }
    }

    #[test]
    fn any_text_is_refused_in_one_line_or_can_be_passed_on(
        text in r#"((circle:|polygon:|near:|org:|alias:|user:sip:|not | and )?(-?(0|90|180|1e308|1e-320);?|[ ,;"\\*@é\n]|\PC){0,7}){1,3}"#,
    ) {
        match Criteria::parse(&text, &Directory::default()) {
            Ok(criteria) => prop_assert!(criteria.portable(Some(at(90.0, 0.0))).map(|text| parse(&text)).is_some()),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }

    #[test]
    fn polygons_on_the_seams_of_the_map_are_passed_on_unchanged(
        corners in prop::collection::vec((select(&[-90, -45, 0, 45, 90][..]), select(&[-180, -90, 0, 60, 180][..])), 0..7),
        (latitude, longitude) in (-89.0..89.0, -179.0..179.0),
    ) {
        let corners: Vec<String> = corners.iter().map(|(latitude, longitude)| format!("{latitude};{longitude}")).collect();
        if let Ok(criteria) = Criteria::parse(&format!("polygon:{}", corners.join(";")), &Directory::default()) {
            let (ours, theirs) = (criteria.shapes(None), parse(&criteria.portable(None).unwrap()).shapes(None));
            prop_assert_eq!(ours[0].contains(&at(latitude, longitude), 9.0), theirs[0].contains(&at(latitude, longitude), 9.0));
            prop_assert_eq!(&ours[0].to_geojson()["type"], "Polygon");
        }
    }
}
