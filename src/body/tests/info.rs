use super::{examples, some, text};
use crate::body::*;
use crate::model::Service::{self, *};

fn read(params: &str) -> Result<Info, Error> {
    let xml = format!("<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>{params}</mcptt-Params></mcpttinfo>");
    Info::read(xml.as_bytes())
}

#[test]
fn every_field_that_a_service_defines_comes_back() {
    for service in Service::ALL {
        let info = examples::info(examples::AWKWARD);
        let expected = Info {
            emergency_ind_rcvd: info.emergency_ind_rcvd.filter(|_| service != Mcvideo),
            adhoc_emergency_ind_rcvd: info.adhoc_emergency_ind_rcvd.filter(|_| service == Mcptt),
            ..info.clone()
        };
        assert_eq!(Info::read(&info.write(service).bytes), Ok(expected));
        for purpose in examples::purposes() {
            let info = Info { request: Some(purpose.clone()), response: Some(purpose), ..Info::default() };
            assert_eq!(Info::read(&info.write(service).bytes), Ok(info));
        }
    }
}

#[test]
fn a_receipt_is_laid_out_as_its_service_wants() {
    let receipt = Info { alert_ind: Some(true), alert_ind_rcvd: Some(true), ..Info::default() };
    let mcptt = concat!(
        r#"<?xml version="1.0" encoding="UTF-8"?><mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>"#,
        r#"<alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>"#,
        r#"<alert-ind-rcvd type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind-rcvd></mcptt-Params></mcpttinfo>"#
    );
    let mcdata = concat!(
        r#"<?xml version="1.0" encoding="UTF-8"?><mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>"#,
        r#"<alert-ind type="Normal"><mcdataBoolean>true</mcdataBoolean></alert-ind>"#,
        r#"<anyExt><alert-ind-rcvd>true</alert-ind-rcvd></anyExt></mcdata-Params></mcdatainfo>"#
    );
    assert_eq!(receipt.write(Mcptt), Body::new("application/vnd.3gpp.mcptt-info+xml", mcptt));
    assert_eq!(receipt.write(Mcdata), Body::new("application/vnd.3gpp.mcdata-info+xml", mcdata));
}

#[test]
fn purposes_have_their_service_s_spelling() {
    let request = |purpose| Info { request: Some(purpose), ..Info::default() };
    let response = Info { response: Some(Purpose::GetUserlist), ..Info::default() };
    for (info, service, expected) in [
        (&request(Purpose::GetUserlist), Mcptt, "<mcpttString>get-userlist-adhoc-group-call-request<"),
        (&request(Purpose::AliasStatus), Mcptt, "<anyExt><request-type>functional-alias-status-determination<"),
        (
            &request(Purpose::Release),
            Mcdata,
            "Params><request-type>adhoc-group-data-comn-release-notification-request<",
        ),
        (&request(Purpose::RemoveParticipants), Mcvideo, ">adhoc-group-call-remove-participants-request<"),
        (&response, Mcdata, "<anyExt><response-type>get-userlist-adhoc-group-data-comn-response<"),
    ] {
        assert!(text(&info.write(service)).contains(expected), "{expected}");
    }
}

#[test]
fn careless_forms_are_read() {
    let expected = Info { adhoc_alert_ind: Some(true), originated_by: some("sip:a@h"), ..Info::default() };
    for xml in [
        "<mcpttinfo><mcptt-Params><adhoc-alert-ind> 1\n</adhoc-alert-ind><originated-by>sip:a@h</originated-by>
         <mcptt-calling-user-id type='Normal'><mcpttURI/></mcptt-calling-user-id></mcptt-Params></mcpttinfo>",
        "<m:mcvideoinfo xmlns:m='urn:3gpp:ns:mcvideoInfo:1.0'>
         <m:anyExt><m:adhoc-alert-ind><m:mcvideoBoolean>True</m:mcvideoBoolean></m:adhoc-alert-ind></m:anyExt>
         <m:mcvideo-Params><m:originated-by>\n<m:mcvideoURI><![CDATA[sip:a@h]]></m:mcvideoURI></m:originated-by>
         <m:unknown>1</m:unknown></m:mcvideo-Params></m:mcvideoinfo>",
    ] {
        assert_eq!(Info::read(xml.as_bytes()).as_ref(), Ok(&expected));
    }
}

#[test]
fn foreign_elements_are_not_taken_for_standard_ones() {
    let params = "<alert-ind>true</alert-ind><alert-ind xmlns='urn:other'>false</alert-ind>
        <x:anyExt xmlns:x='urn:other'><emergency-ind>false</emergency-ind></x:anyExt>
        <anyExt><ue-label xmlns='urn:other'>x</ue-label></anyExt>";
    assert_eq!(read(params), Ok(Info { alert_ind: Some(true), ..Info::default() }));
    assert!(matches!(Info::read(b"<mcpttinfo xmlns='urn:other'/>"), Err(Error::WrongRoot { .. })));
}

#[test]
fn a_bad_value_is_an_error_that_names_its_element() {
    for (params, start) in [
        ("<alert-ind>yes</alert-ind>", "<alert-ind>: the value is neither"),
        ("<alert-ind type='Normal'/>", "<alert-ind>: the value is neither"),
        ("<alert-ind>true</alert-ind><alert-ind>false</alert-ind>", "<alert-ind>: it is given twice"),
        ("<mcptt-request-uri><mcpttURI>fire</mcpttURI></mcptt-request-uri>", "<mcptt-request-uri>: \"fire\" is not"),
        ("<originated-by>sip:a@h\nX: y</originated-by>", "<originated-by>: \"sip:a@h\\nX: y\" holds"),
        ("<originated-by><u xmlns='urn:other'>sip:a@h</u></originated-by>", "<originated-by>: the value is in"),
        ("<list-part xmlns='urn:mcxd:ns:extensions:1.0' index='3' count='2'/>", "<list-part>: the index"),
    ] {
        let error = read(params).unwrap_err().to_string();
        assert!(error.starts_with(start), "{error}");
    }
}

#[test]
fn encryption_is_told_apart_from_malformed_xml() {
    let data = "<EncryptedData xmlns='http://www.w3.org/2001/04/xmlenc#'/>";
    for params in ["<mcptt-client-id type='Encrypted'/>".into(), format!("<mcptt-client-id>{data}</mcptt-client-id>")] {
        assert_eq!(read(&params), Err(Error::Encrypted { element: "mcptt-client-id".into() }));
    }
}
