//! PIDF, and the small bodies that go with publications and subscriptions.

use super::examples::{self, AWKWARD};
use super::{some, text};
use crate::body::*;
use crate::model::Service;

const AFFILIATION: &str = "xmlns:a='urn:3gpp:ns:mcdataPresInfo:1.0'";
const ALIAS: &str = "xmlns:f='urn:3gpp:ns:mcdataPresInfoFA:1.0'";

fn read(declarations: &str, status: &str) -> Result<Presence, Error> {
    let tuple = format!("<tuple id='t'><status>{status}</status></tuple>");
    let xml = format!("<presence xmlns='urn:ietf:params:xml:ns:pidf' entity='e' {declarations}>{tuple}</presence>");
    Presence::read(xml.as_bytes())
}

#[test]
fn every_field_comes_back() {
    for service in Service::ALL {
        for presence in [examples::affiliations(AWKWARD, service), examples::aliases(AWKWARD, service)] {
            assert_eq!(Presence::read(&presence.write(service).bytes), Ok(presence));
        }
        assert_eq!(Filter::read(&examples::filter(AWKWARD).write(service).bytes), Ok(examples::filter(AWKWARD)));
        assert_eq!(CommandList::read(&examples::command_list().write(service).bytes), Ok(examples::command_list()));
    }
    let (settings, lists) = (examples::poc_settings(AWKWARD), examples::resource_lists(AWKWARD));
    assert_eq!(PocSettings::read(&settings.write().bytes), Ok(settings));
    assert_eq!(ResourceLists::read(&lists.write().bytes), Ok(lists));
    assert_eq!(XcapDiff::read(&examples::xcap_diff(AWKWARD).write().bytes), Ok(examples::xcap_diff(AWKWARD)));
}

#[test]
fn the_usual_prefixes_are_written() {
    assert!(text(&examples::affiliations("x", Service::Mcptt).write(Service::Mcptt)).contains("<mcpttPI10:p-id>x<"));
    assert!(text(&examples::aliases("x", Service::Mcptt).write(Service::Mcptt)).contains("<mcpttPIFA10:p-id-fa>x<"));
}

#[test]
fn alias_documents_are_told_from_affiliation_ones() {
    let both = format!("{AFFILIATION} {ALIAS}");
    for (declarations, status, is_alias_document, service) in [
        (ALIAS, "", true, Some(Service::Mcdata)),
        (AFFILIATION, "", false, Some(Service::Mcdata)),
        (&both, "<f:functionalAlias functionalAliasID='sip:f@h'/>", true, Some(Service::Mcdata)),
        (&both, "<a:affiliation group='sip:g@h'/>", false, Some(Service::Mcdata)),
        (AFFILIATION, "<a:functionalAlias functionalAliasID='sip:f@h'/>", false, Some(Service::Mcdata)),
        ("", "<functionalAlias functionalAliasID='sip:f@h'/>", true, None),
        ("", "<affiliation group='sip:g@h'/>", false, None),
        ("", "<p-id-fa xmlns='urn:other'/>", false, None),
    ] {
        let presence = read(declarations, status).unwrap();
        assert_eq!((presence.is_alias_document, presence.service), (is_alias_document, service), "{status}");
    }
}

#[test]
fn a_foreign_affiliation_is_skipped_and_a_bad_one_is_an_error() {
    assert_eq!(read("", "<affiliation xmlns='urn:other' group='sip:g@h'/>").unwrap().tuples[0].affiliations, []);
    for status in ["<a:affiliation/>", "<a:affiliation group='g'/>", "<a:affiliation group='sip:g@h' status='on'/>"] {
        assert!(read(AFFILIATION, status).unwrap_err().to_string().starts_with("<affiliation>: "));
    }
}

#[test]
fn filter_expressions_are_matched_as_text() {
    let read = |path| {
        Filter::read(
            format!("<filter-set><filter><what><include>{path}</include></what></filter></filter-set>").as_bytes(),
        )
        .unwrap()
    };
    let by_tuple = read("//p:presence/p:tuple[ @id = 'sip:groupStatus@[::1]' ]");
    assert_eq!(by_tuple, Filter { tuple_id: some("sip:groupStatus@[::1]"), items: vec![] });
    assert!(by_tuple.wants(DynamicData::CallOngoing));
    let members =
        read("//pidf:presence/pidf:tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status=\"affiliated\"]");
    assert_eq!(members, Filter { tuple_id: None, items: vec![DynamicData::AffiliatedMembers] });
    assert!(!members.wants(DynamicData::CallOngoing));
}

#[test]
fn nested_lists_are_flattened_and_references_refused() {
    let xml = "<resource-lists><list><entry uri='a'/><list><entry uri=' b '/></list><entry xmlns='urn:other' uri='x'/>
        </list><list><entry uri='c'/></list></resource-lists>";
    assert_eq!(ResourceLists::read(xml.as_bytes()).unwrap().uris, ["a", "b", "c"]);
    let error = ResourceLists::read(xml.replace("<entry uri='c'/>", "<external/>").as_bytes()).unwrap_err();
    assert_eq!(error.to_string(), "<external>: references are not followed");
}
