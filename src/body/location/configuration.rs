//! When a client is to report, and what (TS 24.379 13.2.2).

use crate::body::value::optional;
use crate::body::{Body, Error, Names};
use crate::model::Service;
use crate::xml::{Element, Writer};

/// When a client is to report (TS 24.379 13.2.2).
///
/// It replaces the client's configuration, and asks for coordinates, cells, MBMS areas, bearing and speed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Configuration {
    /// In force outside an emergency.
    pub normal: Reporting,
    /// In force while the client is in an emergency state.
    pub emergency: Reporting,
}

/// One set of triggers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reporting {
    /// The least time between two reports. The schema wants at least 1, so 0 is written as that.
    pub minimum_interval_s: u32,
    /// Report after this many seconds.
    pub period_s: Option<u32>,
    /// Report after travelling this many metres.
    pub distance_m: Option<u32>,
}

impl Configuration {
    /// Takes the intervals, periods and distances, and no other triggers.
    pub(super) fn read(element: Element<'_>, namespace: &str) -> Result<Configuration, Error> {
        let number = |parent: &str, name: &str| {
            let parent = element.descendants().find(|candidate| candidate.is(namespace, parent));
            parent.and_then(|parent| parent.child(namespace, name)).map_or(Ok(None), |it| optional(it, it.text()))
        };
        let reporting = |information, criteria| -> Result<Reporting, Error> {
            Ok(Reporting {
                minimum_interval_s: number(information, "minimumIntervalLength")?.unwrap_or(0),
                period_s: number(criteria, "PeriodicReport")?,
                distance_m: number(criteria, "TravelledDistance")?,
            })
        };
        Ok(Configuration {
            normal: reporting("NonEmergencyLocationInformation", "TriggeringCriteria")?,
            emergency: reporting("EmergencyLocationInformation", "EmergencyTriggeringCriteria")?,
        })
    }

    /// Writes a location-info body that holds this configuration alone.
    pub fn write(&self, service: Service) -> Body {
        super::body(service, |writer, names| self.write_to(writer, names))
    }

    pub(super) fn write_to(&self, writer: &mut Writer, names: &Names) {
        writer.open("Configuration").attribute("ConfigScope", "Full");
        self.normal.write_information(writer, "NonEmergencyLocationInformation");
        self.emergency.write_information(writer, "EmergencyLocationInformation");
        self.normal.write_criteria(writer.open("TriggeringCriteria"), "", names);
        writer.close().open("anyExt");
        self.emergency.write_criteria(writer.open("EmergencyTriggeringCriteria"), "emergency-", names);
        writer.close().close().close();
    }
}

impl Reporting {
    fn write_information(&self, writer: &mut Writer, name: &'static str) {
        writer.open(name).open("ServingEcgi").close().open("MbmsSaId").close().open("GeographicalCoordinate").close();
        writer.leaf("minimumIntervalLength", self.minimum_interval_s.max(1));
        writer.open("anyExt").open("ServingNcgi").close().open("R_BearingAndSpeed").close().close().close();
    }

    /// `set` keeps the trigger IDs of the two sets of criteria apart.
    fn write_criteria(&self, writer: &mut Writer, set: &str, names: &Names) {
        let triggers = [("PeriodicReport", "periodic", self.period_s), ("TravelledDistance", "moved", self.distance_m)];
        for (name, id, value) in triggers {
            if let Some(value) = value {
                writer.open(name).attribute("TriggerId", format_args!("{set}{id}")).text(value).close();
            }
        }
        // A first report at once, or the user could not be found until a whole period has passed.
        writer.open(names.signalling_event).open("LocationConfigurationReceived");
        writer.attribute("TriggerId", format_args!("{set}start")).close().close();
        // The schema demands it, even empty.
        writer.open("GeographicalAreaChange").close();
    }
}
