use super::*;

fn matches_alice(criteria: &Criteria) -> bool {
    let device = Device::new(Some(at(50.0, 8.0)), true, true);
    criteria.matches(&alice(), Some(device.fix()), Context { anchor: Some(at(50.01, 8.0)), ..Context::default() })
}

fn users(count: usize) -> String {
    user_terms((0..count).map(|number| format!("sip:{number}@h").parse::<UserId>().unwrap()))
}

#[test]
fn each_term_tests_what_it_names() {
    for (yes, no) in [
        ("circle:50;8.01;720", "circle:50;8.01;710"),
        ("Polygon: 49;7 ;\n 49; 9; 51;8", "polygon:49;9;49;10;51;9"),
        ("near:1113", "near:1112"),
        (&format!("cell:{CELL}"), "cell:310260000000000000000000000001101000101011"),
        ("sai:7", "sai:8"),
        ("affiliated:SIP:fire@H", "affiliated:sip:rescue@h"),
        ("member:sip:rescue@h", "member:sip:fire@h"),
        ("user:sip:bob@h,user:sip:alice-video@h", "user:sip:Alice@h"),
        ("alias:SIP:Engine-*@H", "alias:sip:engine-*@h"),
        ("alias:sip:Engine-*", "alias:sip:Engine-@h"),
        ("alias:<sip:Engine-7@H;x=y>", "alias:sip:Engine-7*7@h"),
        (r#"org:"STRASSE, \"SÜD\" \*""#, r#"org:"Straße\*""#),
        ("ROLE:d**r*R", "role:d*r*r*r"),
        ("NOT role:guard AND not not role:driver", "role:driver and role:guard"),
        (",role:guard and sai:8, role:driver,", "not role:*"),
    ] {
        assert!(matches_alice(&parse(yes)), "{yes}");
        assert!(!matches_alice(&parse(no)), "{no}");
    }
}

#[test]
fn staleness_and_the_margin_apply_to_positive_terms_alone() {
    let centre = at(50.0, 8.0);
    for (text, metres, fresh, participant, expected) in [
        ("near:100", Some(90.0), true, false, true),
        ("near:100", Some(90.0), false, false, false),
        ("near:100", Some(90.0), false, true, true),
        ("near:100", Some(140.0), true, false, false),
        ("near:100", Some(140.0), true, true, true),
        ("near:100", Some(160.0), true, true, false),
        ("near:100", None, true, true, false),
        ("sai:7", Some(0.0), false, false, false),
        ("not sai:7", Some(0.0), false, false, false),
        ("not near:100", Some(90.0), false, false, false),
        ("not near:100", Some(140.0), false, true, true),
        ("not near:100", None, true, false, true),
        ("not not near:100", Some(90.0), false, false, false),
    ] {
        let device = metres.map(|metres| Device::new(Some(centre.destination(0.0, metres)), true, fresh));
        let context = Context { anchor: Some(centre), participant, margin_m: 50.0 };
        let matches = parse(text).matches(&alice(), device.as_ref().map(Device::fix), context);
        assert_eq!(matches, expected, "{text} at {metres:?}, fresh {fresh}, participant {participant}");
    }
}

#[test]
fn a_label_stands_for_its_whole_text() {
    let names = Directory::labelled(&[("crew", "role:guard, role:driver"), ("day shift", "not crew, alias:*")]);
    let parse = |text| Criteria::parse(text, &names).unwrap();
    assert!(matches_alice(&parse("crew and sai:7")) && matches_alice(&parse("\"day shift\"")));
    assert!(!matches_alice(&parse("sai:8 and crew")) && !matches_alice(&parse("not crew")));
    let criteria = parse("not \"day shift\" and near:5");
    assert!(criteria.uses_alias() && criteria.follows_initiator() && !criteria.uses_affiliation());
}

#[test]
fn errors_name_the_term_and_the_cause() {
    let names = Directory::labelled(&[("a", "b"), ("b", "sai:1, a"), ("broken", "near:far")]);
    let error = |text: &str| Criteria::parse(text, &names).unwrap_err();
    assert_eq!(error("sai:1 and tunnel"), CriteriaError::UnknownLabel("tunnel".to_owned()));
    assert_eq!(error("area:\"Old Town\""), CriteriaError::UnknownArea("Old Town".to_owned()));
    assert_eq!(error("a"), CriteriaError::LabelCycle("a".to_owned()));
    assert_eq!(error(" , "), CriteriaError::Empty);
    for (text, message) in [
        ("broken", r#""near:far": "far" is not a number"#),
        ("near:NaN", "is not a number"),
        ("near:0", "more than 0 metres"),
        ("circle:50,8,100", r#""circle:50": a circle is LAT;LON;METRES"#),
        ("circle:91;8;100", "a latitude is from -90 to 90"),
        ("polygon:1;1;2;2;3", "pairs of LAT;LON"),
        ("polygon:1;1;2;2;3;3", "encloses nothing"),
        ("cell:123", "a cell is 6 digits"),
        ("sai:65536", "from 0 to 65535"),
        ("user:alice", "is not a URI"),
        ("role:", "no value"),
        ("colour:red", "a term starts with one of circle"),
        ("org:Fire Service", r#""org:Fire Service": terms are joined"#),
        ("org:\"Fire\r\n", r#""org:\"Fire\r\n": a quote is not closed"#),
        ("sai:1 and", "needs a term on each side"),
        ("not", "needs a term after it"),
    ] {
        assert!(error(text).to_string().contains(message), "{}", error(text));
    }
}

#[test]
fn each_limit_admits_its_value_and_refuses_the_next() {
    let mut names =
        Directory::labelled(&[("deep0", "sai:1"), ("wide0", "sai:1"), ("long", &format!("{:9999}", "sai:1"))]);
    for level in 1..=8 {
        names.labels.insert(format!("deep{level}"), format!("deep{}", level - 1));
        names.labels.insert(format!("wide{level}"), format!("wide{},", level - 1).repeat(100));
    }
    let error = |text: &str| Criteria::parse(text, &names).err();
    let polygon = |count: u32| {
        let corners = (0..count).map(|step| at(50.0, 8.0).destination(f64::from(step) * 0.3, 900.0));
        let corners: Vec<_> = corners.map(|at| format!("{};{}", at.latitude(), at.longitude())).collect();
        format!("polygon:{}", corners.join(";"))
    };
    let padded = |length: usize| format!("sai:1{}", " ".repeat(length - 5));
    assert_eq!(
        [users(MAX_TERMS), polygon(1000), padded(MAX_TEXT_BYTES), "deep7".into()].map(|text| error(&text)),
        [const { None }; 4]
    );
    assert_eq!(error(&users(MAX_TERMS + 1)), Some(CriteriaError::TooManyTerms));
    assert!(error(&polygon(1001)).unwrap().to_string().ends_with("has 1001 points, and the limit is 1000"));
    assert_eq!(error(&padded(MAX_TEXT_BYTES + 1)), Some(CriteriaError::TooLong));
    assert_eq!(error("deep8"), Some(CriteriaError::LabelsTooDeep("deep0".to_owned())));
    assert_eq!(error("wide7"), Some(CriteriaError::TooManyTerms));
    assert!(matches!(error(&"long,".repeat(999)), Some(CriteriaError::LabelsTooLong(_))));
    assert_eq!(error(&format!("{}sai:1", "not ".repeat(100_000))), None);
}

#[test]
fn a_resource_list_keeps_awkward_ids_whole() {
    let ids = ["sip:a*@h", "sip:a,role:*@h", "tel:+15550101"].map(|id| id.parse::<UserId>().unwrap());
    assert_eq!(parse(&user_terms(&ids)).cover(None, 0.0), Cover { users: ids.to_vec(), ..Cover::default() });
}

#[test]
fn the_narrowest_part_of_a_conjunction_bounds_the_search() {
    let (anchor, coverage) = (Some(at(50.0, 8.0)), Area::circle(at(50.1, 8.0), 10_000.0));
    let small = Area::circle(at(50.0, 8.0), 100.0);
    let criteria = parse("member:sip:g@h and circle:50;8;9000 and near:100 and sai:7 and not circle:1;1;1");
    assert_eq!(criteria.cover(anchor, 5.0), Cover { bounds: small.bounds(5.0), ..Cover::default() });
    assert_eq!(criteria.cover(None, 5.0), Cover::default());
    assert_eq!(criteria.report_bounds(anchor, 5.0), Some(small.bounds(5.0)));
    assert_eq!(criteria.shapes(anchor), [Area::circle(at(50.0, 8.0), 9000.0), small].map(Arc::new));
    assert!(!criteria.touches(&coverage, anchor) && parse("near:2000").touches(&coverage, anchor));
    assert!(parse("near:100, role:x").touches(&coverage, anchor));
    assert!(parse("role:x, near:5").cover(anchor, 0.0).everyone);
    assert_eq!(parse("role:x").report_bounds(anchor, 0.0), Some(Vec::new()));
    assert_eq!([parse("sai:7"), parse("not near:5")].map(|criteria| criteria.report_bounds(anchor, 0.0)), [None, None]);
}

#[test]
fn portable_text_needs_no_names_and_no_initiator() {
    let mut names = Directory::labelled(&[("crew", "role:guard, org:\"A B*\"")]);
    let (exterior, hole) = ([at(0.0, 0.0), at(0.0, 9.0), at(9.0, 0.0)], vec![at(1.0, 1.0), at(1.0, 2.0), at(2.0, 1.0)]);
    names.areas.insert("yard".to_owned(), Arc::new(Area::polygon(&exterior, &[hole]).unwrap()));
    for (text, anchor, portable) in [
        (
            "crew and near:20",
            Some(at(1.5, -2.0)),
            Some(r#"circle:1.5;-2;20 and role:guard, circle:1.5;-2;20 and org:"A B*""#),
        ),
        ("area:yard", None, Some("polygon:0;0;0;9;9;0 and not polygon:1;1;1;2;2;1")),
        ("near:20 and crew, sai:7 and not near:5", None, Some("sai:7")),
        ("not near:5", None, Some("role:*, not role:*")),
        ("near:20", None, None),
    ] {
        assert_eq!(Criteria::parse(text, &names).unwrap().portable(anchor).as_deref(), portable);
    }
}

#[test]
fn portable_text_past_the_limits_is_widened_and_keeps_its_shape() {
    let roles: Vec<String> = (0..200).map(|number| format!("role:r{number}")).collect();
    let mut names = Directory::labelled(&[("many", &(roles.join(",") + ",role:driver")), ("list", &users(9000))]);
    let corners: Vec<_> = (0..3600).map(|step| at(50.0, 8.0).destination(f64::from(step) / 10.0, 900.0)).collect();
    names.areas.insert("town".to_owned(), Arc::new(Area::polygon(&corners, &[]).unwrap()));
    let outside = Device::new(Some(at(50.03, 8.0)), true, true);
    for text in
        ["area:town", "many and area:town", "many and many and many and area:town", "area:town and not list and many"]
    {
        let partner = parse(&Criteria::parse(text, &names).unwrap().portable(None).unwrap());
        assert!(matches_alice(&partner), "{text}");
        assert!(!partner.matches(&alice(), Some(outside.fix()), Context::default()), "{text}");
    }
}

#[test]
fn the_examples_in_the_manual_parse() {
    let manual = include_str!("../../../docs/criteria.md");
    let blocks = |kind: &'static str| manual.split("```").filter_map(move |block| block.strip_prefix(kind));
    let definitions: Map<String, Map<String, String>> = toml::from_str(blocks("toml\n").next().unwrap()).unwrap();
    let mut names = Directory { labels: definitions["criteria"].clone(), areas: Map::default() };
    names.areas.insert("north-tunnel".to_owned(), Arc::new(Area::circle(at(50.0, 8.0), 100.0)));
    let examples: Vec<&str> = blocks("criteria\n").flat_map(str::lines).collect();
    assert!(examples.len() >= 8);
    for example in examples.into_iter().chain(names.labels.keys().map(String::as_str)) {
        assert_eq!(Criteria::parse(example, &names).err(), None, "{example}");
    }
}
