//! The location-info body (TS 24.379 F.3): reports, requests for one, and the reporting configuration.

mod configuration;
mod read;
mod write;

pub use configuration::{Configuration, Reporting};

use super::names::{self, Names};
use super::value::{boolean, boolean_attribute, document, refuse_encrypted, required_attribute, root};
use super::{Body, Error};
use crate::model::{Location, Service, UserId};
use crate::xml::{Element, Writer};

const ROOT: &str = "location-info";
const INTER_RAT_TYPES: [&str; 4] =
    ["5G-MBS-to-LTE-MBMS", "5G-MBS-to-LTE-unicast", "LTE-MBMS-to-5G-MBS", "LTE-MBMS-to-5G-unicast"];
/// Accuracy codes have seven bits (TS 23.032 6.2, 6.4).
const MAX_ACCURACY: u8 = 127;

/// The location-info body (TS 24.379 F.3). Usually it holds one report.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LocationInfo {
    /// One for each measurement, in the order written.
    pub reports: Vec<Report>,
    /// A request for a report.
    pub request: Option<Request>,
    /// The request's filter. It is read and never written.
    pub filter: Option<LocationFilter>,
    /// When the client is to report.
    pub configuration: Option<Configuration>,
}

/// One location report.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Whether the client is in an emergency state.
    pub emergency: bool,
    /// The ID of the request that this answers.
    pub id: Option<String>,
    /// The IDs of the triggers that caused it.
    pub triggers: Vec<String>,
    /// Whose position it is, when a server passes it on.
    pub reporting_uri: Option<UserId>,
    /// A name for the device: our extension. It is cut to 256 bytes when read.
    pub ue_label: Option<String>,
    /// What was measured.
    pub location: Location,
    /// The first element that was left out as unusable. A bad cell or altitude does not spoil the position.
    pub ignored: Option<String>,
}

/// A request for a location report.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The report that answers it repeats this.
    pub id: String,
    /// A stored report will not do.
    pub refresh: bool,
}

/// Narrows a request to the targets inside an area, or to those outside it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LocationFilter {
    /// The area's name.
    pub area: String,
    /// Whether those inside are meant.
    pub inside: bool,
}

impl LocationFilter {
    fn read(filter: Element<'_>, namespace: &'static str) -> Result<LocationFilter, Error> {
        let child = |name| {
            filter.child(namespace, name).ok_or_else(|| Error::invalid(filter, format_args!("{name} is missing")))
        };
        let (area, inside) = (child("AreaIdentifier")?, child("AreaIn")?);
        Ok(LocationFilter { area: area.text().to_owned(), inside: boolean(inside, inside.text())? })
    }
}

impl LocationInfo {
    /// Reads the XML document of any service. A coordinate that is not two 24-bit integers is an error.
    pub fn read(bytes: &[u8]) -> Result<LocationInfo, Error> {
        let document = document(bytes)?;
        let is_meant = |names: &&Names| names.location_namespace == document.root().namespace();
        let namespace = names::ALL.iter().find(is_meant).unwrap_or(&names::ALL[0]).location_namespace;
        let root = root(&document, namespace, ROOT)?;
        refuse_encrypted(root)?;
        let mut info = LocationInfo { reports: Vec::with_capacity(1), ..LocationInfo::default() };
        for element in root.children().filter(|element| element.is_in(namespace)) {
            match element.name() {
                "Report" => read::report(element, namespace, &mut info.reports)?,
                "Request" => {
                    let id = required_attribute(element, "RequestId")?.to_owned();
                    info.request = Some(Request { id, refresh: boolean_attribute(element, "refresh")? == Some(true) });
                    let filter = element.descendants().find(|it| it.is_in(namespace) && it.name() == "LocationFilter");
                    info.filter = filter.map(|filter| LocationFilter::read(filter, namespace)).transpose()?;
                }
                "Configuration" => info.configuration = Some(Configuration::read(element, namespace)?),
                _ => {}
            }
        }
        Ok(info)
    }

    /// Writes the XML document with the names of this service.
    pub fn write(&self, service: Service) -> Body {
        body(service, |writer, names| {
            self.configuration.iter().for_each(|configuration| configuration.write_to(writer, names));
            self.request.iter().for_each(|request| request.write_to(writer));
            self.reports.iter().for_each(|report| write::report(writer, report, names));
        })
    }
}

impl Report {
    /// Writes a location-info body that holds this report alone.
    pub fn write(&self, service: Service) -> Body {
        body(service, |writer, names| write::report(writer, self, names))
    }
}

impl Request {
    /// With `refresh`, a stored report will not do.
    pub fn new(id: impl Into<String>, refresh: bool) -> Request {
        Request { id: id.into(), refresh }
    }

    /// Writes a location-info body that holds this request alone.
    pub fn write(&self, service: Service) -> Body {
        body(service, |writer, _| self.write_to(writer))
    }

    fn write_to(&self, writer: &mut Writer) {
        // Release 17 does not know `refresh`, so it is left out unless it says something.
        writer.open("Request").attribute("RequestId", &self.id);
        writer.optional_attribute("refresh", self.refresh.then_some(true)).close();
    }
}

fn body(service: Service, content: impl FnOnce(&mut Writer, &Names)) -> Body {
    let names = Names::of(service);
    let mut writer = Writer::new(ROOT, names.location_namespace);
    content(&mut writer, names);
    Body::xml(names.location_type, writer)
}
