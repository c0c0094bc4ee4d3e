//! Writes a report in the wrapped form, in the order of TS 24.379 F.3.2.

use std::fmt::Display;

use super::{INTER_RAT_TYPES, MAX_ACCURACY, Report};
use crate::body::{EXTENSION_NAMESPACE, Names};
use crate::model::{Cell, Location, LocationDetail};
use crate::xml::Writer;

pub(super) fn report(writer: &mut Writer, report: &Report, names: &Names) {
    writer.open("Report").optional_attribute("ReportID", report.id.as_ref());
    writer.attribute("ReportType", if report.emergency { "Emergency" } else { "NonEmergency" });
    for trigger in &report.triggers {
        writer.leaf("TriggerId", trigger);
    }
    writer.optional_leaf(names.reporting_uri, report.reporting_uri.as_ref());
    current_location(writer, &report.location);
    if let Some(label) = &report.ue_label {
        writer.open("anyExt").open("ue-label").attribute("xmlns", EXTENSION_NAMESPACE).text(label).close().close();
    }
    writer.close();
}

fn current_location(writer: &mut Writer, location: &Location) {
    let none = LocationDetail::default();
    let detail = location.detail.as_deref().unwrap_or(&none);
    writer.open("CurrentLocation");
    for (name, cell) in cells(detail, false, "CurrentServingEcgi", "NeighbouringEcgi") {
        wrapped(writer, name, "Ecgi", cell);
    }
    if let Some(sai) = detail.mbms_sais.first() {
        area(writer, "MbmsSaId", "SaId", sai);
    }
    if let Some(id) = detail.mbsfn_area {
        area(writer, "MbsfnArea", "MbsfnAreaId", id);
    }
    if let Some(coordinate) = location.coordinate {
        writer.open("CurrentCoordinate");
        wrapped(writer, "longitude", "threebytes", coordinate.coded_longitude());
        wrapped(writer, "latitude", "threebytes", coordinate.coded_latitude());
        writer.unless_empty("anyExt", |writer| altitude_and_accuracy(writer, detail)).close();
    }
    writer.unless_empty("anyExt", |writer| {
        writer.optional_leaf("locTimestamp", location.measured_at);
        later_additions(writer, detail);
        // The schema has no other place for these: it takes one service area, and an altitude only with a coordinate.
        for sai in detail.mbms_sais.iter().skip(1) {
            area(writer, "MbmsSaId", "SaId", sai);
        }
        if location.coordinate.is_none() {
            altitude_and_accuracy(writer, detail);
        }
    });
    writer.close();
}

fn later_additions(writer: &mut Writer, detail: &LocationDetail) {
    writer.optional_leaf("FunctionalAlias", detail.functional_alias.as_ref());
    writer.optional_leaf("InterRatType", detail.inter_rat_type.as_deref().filter(|it| INTER_RAT_TYPES.contains(it)));
    for (name, cell) in cells(detail, true, "CurrentServingNcgi", "CL_NeighbouringNcgi") {
        writer.open(name).attribute("type", "Normal").open("anyExt").leaf("Ncgi", cell).close().close();
    }
    if let Some(id) = detail.mbs_fsa {
        writer.open("CL_5GMbsfsaArea").attribute("type", "Normal").open("anyExt").open("NR5GMbsfsaAreaId");
        writer.attribute("TriggerId", "").text(format_args!("{:06X}", id & 0xff_ffff)).close().close().close();
    }
    if let Some(velocity) = detail.bearing_and_speed {
        writer.open("CL_BearingAndSpeed").leaf("BearingAndSpeed", hex::encode_upper(velocity)).close();
    }
}

fn altitude_and_accuracy(writer: &mut Writer, detail: &LocationDetail) {
    if let Some(altitude) = detail.altitude {
        wrapped(writer, "altitude", "twobytes", altitude);
    }
    let accuracies =
        [("horizontalaccuracy", detail.horizontal_accuracy), ("verticalaccuracy", detail.vertical_accuracy)];
    for (name, code) in accuracies {
        if let Some(code) = code {
            wrapped(writer, name, "onebyteunsignedhalfrange", code.min(MAX_ACCURACY));
        }
    }
}

/// The serving cell and then the neighbours of one radio technology, each with its element's name.
fn cells(
    detail: &LocationDetail,
    nr: bool,
    serving: &'static str,
    neighbouring: &'static str,
) -> impl Iterator<Item = (&'static str, Cell)> {
    let first = detail.serving_cells.iter().find(|cell| cell.is_nr() == nr).map(|cell| (serving, *cell));
    let others = detail.neighbouring_cells.iter().filter(move |cell| cell.is_nr() == nr);
    first.into_iter().chain(others.map(move |cell| (neighbouring, *cell)))
}

fn wrapped(writer: &mut Writer, name: &'static str, wrapper: &'static str, value: impl Display) {
    writer.open(name).attribute("type", "Normal").leaf(wrapper, value).close();
}

/// The schema reuses a trigger's type here, and so demands a `TriggerId` that means nothing in a report.
fn area(writer: &mut Writer, name: &'static str, wrapper: &'static str, id: impl Display) {
    writer.open(name).attribute("type", "Normal").open(wrapper).attribute("TriggerId", "").text(id).close().close();
}
