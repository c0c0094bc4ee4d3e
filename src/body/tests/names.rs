use crate::body::*;
use crate::model::Service::{self, *};

fn service_of_type(content_type: &str) -> Option<Service> {
    Body::new(content_type.to_owned(), "").service()
}

#[test]
fn header_values_are_spelled_as_clients_expect() {
    let names = Names::of(Mcvideo);
    assert_eq!(names.accept_contact_feature, "*;+g.3gpp.mcvideo;require;explicit");
    let expected = r#"*;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit"#;
    assert_eq!(names.accept_contact_icsi, expected);
}

#[test]
fn a_service_is_found_from_any_of_its_names() {
    for service in Service::ALL {
        let names = Names::of(service);
        assert_eq!((names.service, Names::service_of_icsi(names.icsi)), (service, Some(service)));
        assert_eq!(Names::service_of_feature_tag(names.feature_tag), Some(service));
        for content_type in [names.info_type, names.location_type, names.command_type] {
            assert_eq!(service_of_type(&format!("{} ;a=b", content_type.to_uppercase())), Some(service));
        }
    }
    assert_eq!(Names::service_of_icsi("\"urn%3aurn-7%3A3gpp-service.ims.icsi.mcdata.sds\""), Some(Mcdata));
    assert_eq!(Names::service_of_icsi("urn:urn-7:3gpp-service.ims.icsi.mcpttx"), None);
    assert_eq!(service_of_type("application/vnd.3gpp.location-info+xml"), Some(Mcvideo));
    assert_eq!(service_of_type("application/pidf+xml"), None);
}

#[test]
fn warning_numbers_depend_on_the_service() {
    for (warning, numbers) in [
        (Warning::NotAllowed(NotAllowed::LocalPolicy), [Some(100), Some(100), None]),
        (Warning::TooManyAuthorisations, [Some(164), Some(166), Some(228)]),
        (Warning::AdhocParticipantsUnknown, [Some(187), Some(187), Some(240)]),
        (Warning::AdhocGroupUnknown, [Some(195), Some(194), Some(247)]),
        (Warning::AliasChangeNotAuthorised, [Some(201), None, None]),
    ] {
        assert_eq!(Service::ALL.map(|service| warning.number(service)), numbers);
    }
    assert_eq!(Warning::NotAMember.numbered_text(Mcdata).unwrap(), "116 user is not part of the MCData group");
}
