//! Reads a report, in the wrapped form or the bare one of early clients.

use super::{INTER_RAT_TYPES, MAX_ACCURACY, Report};
use crate::body::error::name_of;
use crate::body::value::{content, named, optional, refuse_encrypted};
use crate::body::{EXTENSION_NAMESPACE, Error, names};
use crate::model::{Cell, Coordinate, LocationDetail};
use crate::xml::Element;

const MAX_MEASUREMENTS: usize = 256;
/// For triggers, neighbouring cells and service areas, since a report is kept for as long as it is the latest.
const MAX_LIST: usize = 64;
/// For IDs and the label, in bytes.
const MAX_TEXT: usize = 256;

/// Adds one report for each `CurrentLocation`, or one without a fix if there is none.
pub(super) fn report(element: Element<'_>, namespace: &'static str, reports: &mut Vec<Report>) -> Result<(), Error> {
    refuse_encrypted(element)?;
    let mut report = Report {
        emergency: element.attribute("ReportType").is_some_and(|kind| kind.trim().eq_ignore_ascii_case("Emergency")),
        id: element.attribute("ReportID").filter(|id| id.len() <= MAX_TEXT).map(str::to_owned),
        ..Report::default()
    };
    Reader { report: &mut report, namespace }.heading(element)?;
    let mut measurements = named(element, namespace, "CurrentLocation").peekable();
    loop {
        if reports.len() == MAX_MEASUREMENTS {
            return Err(Error::invalid(element, format_args!("there are more than {MAX_MEASUREMENTS} measurements")));
        }
        let measurement = measurements.next();
        let next = measurements.peek().map(|_| report.clone());
        if let Some(measurement) = measurement {
            Reader { report: &mut report, namespace }.measurement(measurement)?;
        }
        reports.push(report);
        let Some(next) = next else { return Ok(()) };
        report = next;
    }
}

struct Reader<'r> {
    report: &'r mut Report,
    namespace: &'static str,
}

impl Reader<'_> {
    fn heading(&mut self, parent: Element<'_>) -> Result<(), Error> {
        for element in parent.children() {
            match element.name() {
                "ue-label" => self.label(element),
                _ if !element.is_in(self.namespace) => {}
                "CurrentLocation" => {}
                "TriggerId" if self.report.triggers.len() == MAX_LIST || element.text().len() > MAX_TEXT => {
                    self.ignore(element)
                }
                "TriggerId" => self.report.triggers.push(element.text().to_owned()),
                "anyExt" => self.heading(element)?,
                name if names::ALL.iter().any(|names| names.reporting_uri == name) => {
                    // An error, since the position would otherwise pass for the sender's own.
                    let uri = content(element, self.namespace)?;
                    self.report.reporting_uri = optional(element, uri)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn label(&mut self, element: Element<'_>) {
        let label = element.text();
        if element.is_in(EXTENSION_NAMESPACE) && !label.is_empty() {
            self.report.ue_label = Some(label[..label.floor_char_boundary(MAX_TEXT)].to_owned());
        }
    }

    /// Each name means one thing, so it is taken in whichever of the nested containers it stands.
    fn measurement(&mut self, parent: Element<'_>) -> Result<(), Error> {
        refuse_encrypted(parent)?;
        for element in parent.children() {
            match element.name() {
                "ue-label" => self.label(element),
                _ if !element.is_in(self.namespace) => {}
                "longitude" | "latitude" if parent.name() == "CurrentCoordinate" => {}
                "anyExt" => self.measurement(element)?,
                "CurrentCoordinate" => {
                    self.measurement(element)?;
                    self.report.location.coordinate = self.coordinate(element)?;
                }
                _ => match content(element, self.namespace) {
                    Err(error @ Error::Encrypted { .. }) => return Err(error),
                    Ok(text) if self.value(element, text).is_some() => {}
                    _ => self.ignore(element),
                },
            }
        }
        Ok(())
    }

    fn coordinate(&self, parent: Element<'_>) -> Result<Option<Coordinate>, Error> {
        let text = |name| parent.child(self.namespace, name).map_or(Ok(""), |it| content(it, self.namespace));
        let (latitude, longitude) = (text("latitude")?, text("longitude")?);
        if latitude.is_empty() && longitude.is_empty() {
            return Ok(None);
        }
        let coded = latitude.parse().ok().zip(longitude.parse().ok());
        let problem = "longitude and latitude must both be integers from 0 to 16777215 (TS 23.032)";
        let coordinate = coded.and_then(|(latitude, longitude)| Coordinate::from_coded(latitude, longitude));
        coordinate.map(Some).ok_or_else(|| Error::invalid(parent, problem))
    }

    /// `None` if the element is unknown or its value unusable.
    fn value(&mut self, element: Element<'_>, text: &str) -> Option<()> {
        let accuracy = || text.parse().ok().filter(|code| *code <= MAX_ACCURACY);
        match element.name() {
            _ if text.is_empty() => {}
            // Early clients write a bare 0 for an area that they never set.
            "MbmsSaId" | "MbsfnArea" if element.text() == "0" => {}
            "locTimestamp" => self.report.location.measured_at = Some(text.parse().ok()?),
            "CurrentServingEcgi" | "CurrentServingNcgi" => {
                let cell: Cell = text.parse().ok()?;
                let cells = &mut self.detail().serving_cells;
                cells.retain(|other| other.is_nr() != cell.is_nr());
                cells.push(cell);
            }
            "NeighbouringEcgi" | "CL_NeighbouringNcgi" => {
                let cell = text.parse().ok()?;
                let cells = &mut self.detail().neighbouring_cells;
                (cells.len() < MAX_LIST).then(|| cells.push(cell))?;
            }
            "MbmsSaId" => {
                let area = text.parse().ok()?;
                let areas = &mut self.detail().mbms_sais;
                (areas.len() < MAX_LIST).then(|| areas.push(area))?;
            }
            "MbsfnArea" => self.detail().mbsfn_area = Some(text.parse().ok()?),
            "CL_5GMbsfsaArea" => self.detail().mbs_fsa = Some(mbs_fsa(text)?),
            "altitude" => self.detail().altitude = Some(altitude(text)?),
            "horizontalaccuracy" => self.detail().horizontal_accuracy = Some(accuracy()?),
            "verticalaccuracy" => self.detail().vertical_accuracy = Some(accuracy()?),
            "CL_BearingAndSpeed" => self.detail().bearing_and_speed = Some(octets(text)?),
            "InterRatType" if INTER_RAT_TYPES.contains(&text) => self.detail().inter_rat_type = Some(text.into()),
            "FunctionalAlias" => self.detail().functional_alias = Some(text.parse().ok()?),
            _ => return None,
        }
        Some(())
    }

    fn detail(&mut self) -> &mut LocationDetail {
        self.report.location.detail.get_or_insert_default()
    }

    fn ignore(&mut self, element: Element<'_>) {
        self.report.ignored.get_or_insert_with(|| name_of(element));
    }
}

/// The schema's signed number, or the depth bit and 15 bits of TS 23.032 6.3.
fn altitude(text: &str) -> Option<i16> {
    let number: i32 = text.parse().ok()?;
    i16::try_from(if (32768..=65535).contains(&number) { 32768 - number } else { number }).ok()
}

fn mbs_fsa(text: &str) -> Option<u32> {
    octets(text).map(|[high, middle, low]| u32::from_be_bytes([0, high, middle, low]))
}

fn octets<const N: usize>(text: &str) -> Option<[u8; N]> {
    let mut octets = [0; N];
    hex::decode_to_slice(text, &mut octets).ok().map(|()| octets)
}
