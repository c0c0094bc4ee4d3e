use super::{examples, id, text};
use crate::body::*;
use crate::model::{Cell, Coordinate, Location, Service};

const POINT: &str = "<CurrentCoordinate><longitude>2</longitude><latitude>1</latitude></CurrentCoordinate>";

fn reports(content: &str) -> Result<Vec<Report>, Error> {
    let xml =
        format!("<location-info xmlns='urn:3gpp:ns:mcdataLocationInfo:1.0'><Report>{content}</Report></location-info>");
    LocationInfo::read(xml.as_bytes()).map(|info| info.reports)
}

fn measurement(content: &str) -> Result<Report, Error> {
    reports(&format!("<CurrentLocation>{content}</CurrentLocation>")).map(|mut reports| reports.remove(0))
}

#[test]
fn every_field_comes_back() {
    for service in Service::ALL {
        let mut info = examples::location_info(examples::AWKWARD);
        info.reports.push(examples::report_with_hex_values());
        assert_eq!(LocationInfo::read(&info.write(service).bytes), Ok(info));
    }
}

#[test]
fn a_report_is_written_longitude_first() {
    let location = Location::at(Coordinate::from_degrees(48.8584, 2.2945).unwrap());
    let expected = concat!(
        r#"<Report ReportType="NonEmergency"><CurrentLocation><CurrentCoordinate>"#,
        r#"<longitude type="Normal"><threebytes>106931</threebytes></longitude>"#,
        r#"<latitude type="Normal"><threebytes>4553932</threebytes></latitude>"#,
        "</CurrentCoordinate></CurrentLocation></Report></location-info>"
    );
    assert!(text(&Report { location, ..Report::default() }.write(Service::Mcptt)).ends_with(expected));
}

#[test]
fn a_missing_or_bad_coordinate_is_never_zero() {
    for content in ["", "<CurrentCoordinate/>", "<CurrentCoordinate><longitude/><latitude/></CurrentCoordinate>"] {
        assert!(!measurement(content).unwrap().location.has_fix());
    }
    assert!(!measurement(&POINT.replacen('>', " xmlns='urn:other'>", 1)).unwrap().location.has_fix());
    for longitude in ["", "2.5", "-2", "16777216", "<threebytes/>"] {
        let error = measurement(&POINT.replace('2', longitude)).unwrap_err().to_string();
        assert!(error.starts_with("<CurrentCoordinate>: longitude and latitude must"), "{error}");
    }
    let encrypted = POINT.replace("<latitude>", "<latitude type='Encrypted'>");
    assert_eq!(measurement(&encrypted), Err(Error::Encrypted { element: "latitude".into() }));
}

#[test]
fn a_bad_detail_is_named_and_does_not_spoil_the_position() {
    let report = measurement(&format!("<CurrentServingEcgi><Ecgi>12</Ecgi></CurrentServingEcgi>{POINT}")).unwrap();
    assert_eq!(report.location, Location::at(Coordinate::from_coded(1, 2).unwrap()));
    assert_eq!(report.ignored.as_deref(), Some("CurrentServingEcgi"));
}

#[test]
fn other_senders_forms_are_read() {
    let (ecgi, ncgi) = (examples::ECGI, examples::NCGI);
    let content = format!(
        "<CurrentServingEcgi>{ecgi}</CurrentServingEcgi><MbmsSaId>7</MbmsSaId><anyExt><altitude>32800</altitude>
         <CurrentServingNcgi><Ncgi>{ncgi}</Ncgi></CurrentServingNcgi></anyExt>"
    );
    let location = measurement(&content).unwrap().location;
    assert_eq!((location.serving_cells(), location.mbms_sais()), (&[id::<Cell>(ecgi), id(ncgi)][..], &[7][..]));
    assert_eq!(location.detail.unwrap().altitude, Some(-32));
}

#[test]
fn each_measurement_is_a_report_with_the_same_heading() {
    let content = format!("<CurrentLocation>{POINT}</CurrentLocation><CurrentLocation/><TriggerId>t</TriggerId>");
    let read = reports(&content).unwrap();
    let summary: Vec<_> = read.iter().map(|report| (report.triggers[0].as_str(), report.location.has_fix())).collect();
    assert_eq!(summary, [("t", true), ("t", false)]);
}

#[test]
fn what_a_report_keeps_is_bounded() {
    assert!(reports(&"<CurrentLocation/>".repeat(257)).unwrap_err().to_string().contains("more than 256"));
    let label = format!("<ue-label xmlns='{EXTENSION_NAMESPACE}'>x{}</ue-label>", "é".repeat(200));
    let report = measurement(&format!("{}<anyExt>{label}</anyExt>", "<MbmsSaId>7</MbmsSaId>".repeat(65))).unwrap();
    assert_eq!((report.location.mbms_sais().len(), report.ue_label.unwrap().len()), (64, 255));
}
