//! Requests and bodies, written here as text so that they share no code with the server's reader.

use std::net::IpAddr;

use mcxd::model::{Coordinate, Service, Transport};
use quick_xml::escape::escape;

#[derive(Debug, Clone)]
pub struct Request {
    pub method: String,
    pub uri: String,
    headers: Vec<(String, String)>,
    parts: Vec<(String, String)>,
    cseq: u32,
}

impl Request {
    /// Via, Call-ID and the From tag are made when it is rendered, unless they are set.
    pub fn new(method: &str, uri: &str, from: &str) -> Request {
        let (method, headers, parts) = (method.to_owned(), Vec::new(), Vec::new());
        let request = Request { method, uri: uri.to_owned(), headers, parts, cseq: 1 };
        request.set("From", format!("<{from}>")).set("To", format!("<{uri}>")).set("Max-Forwards", "70")
    }

    /// Adds a header, beside any of that name.
    pub fn add(mut self, name: &str, value: impl ToString) -> Request {
        self.headers.push((name.to_owned(), value.to_string()));
        self
    }

    pub fn set(self, name: &str, value: impl ToString) -> Request {
        self.without(name).add(name, value)
    }

    pub fn without(mut self, name: &str) -> Request {
        self.headers.retain(|(own, _)| own != name);
        self
    }

    pub fn cseq(self, cseq: u32) -> Request {
        Request { cseq, ..self }
    }

    /// Adds a media type and its text. Several make a multipart body.
    pub fn part(mut self, (media, text): (impl ToString, impl ToString)) -> Request {
        self.parts.push((media.to_string(), text.to_string()));
        self
    }

    pub fn without_body(self) -> Request {
        Request { parts: Vec::new(), ..self }
    }

    /// Replaces text in the body.
    #[track_caller]
    pub fn edit(mut self, old: &str, new: &str) -> Request {
        assert!(self.parts.iter().any(|(_, text)| text.contains(old)), "no {old:?} in {:?}", self.parts);
        self.parts.iter_mut().for_each(|(_, text)| *text = text.replace(old, new));
        self
    }

    pub fn render(&self, address: IpAddr, transport: Transport, serial: u64) -> String {
        let transport = transport.to_string().to_uppercase();
        let mut text = format!("{} {} SIP/2.0\r\n", self.method, self.uri);
        text += &format!("Via: SIP/2.0/{transport} {address}:5060;branch=z9hG4bK{serial}\r\n");
        for (name, value) in &self.headers {
            let tag = if name == "From" && !value.contains(";tag=") { ";tag=own" } else { "" };
            text += &format!("{name}: {value}{tag}\r\n");
        }
        if self.headers.iter().all(|(name, _)| name != "Call-ID") {
            text += &format!("Call-ID: call-{serial}\r\n");
        }
        let part = |(media, text): &(String, String)| format!("--part\r\nContent-Type: {media}\r\n\r\n{text}\r\n");
        let (media, body) = match &self.parts[..] {
            [] => (None, String::new()),
            [(media, text)] => (Some(media.as_str()), text.clone()),
            parts => {
                (Some("multipart/mixed;boundary=part"), parts.iter().map(part).collect::<String>() + "--part--\r\n")
            }
        };
        text.extend(media.map(|media| format!("Content-Type: {media}\r\n")));
        format!("{text}CSeq: {} {}\r\nContent-Length: {}\r\n\r\n{body}", self.cseq, self.method, body.len())
    }
}

/// An info body. Fields have the names that [`Message::field`](super::Message::field) takes, and go where the service
/// puts them.
pub fn info(service: Service, fields: &[(&str, &str)]) -> (String, String) {
    let (mut params, mut extension, data) = (String::new(), String::new(), service == Service::Mcdata);
    for &(name, value) in fields {
        let own = format!("{service}-{name}");
        let (name, wrapper, in_params) = match name {
            "request-uri" | "calling-user-id" | "calling-group-id" => (own.as_str(), Some("URI"), true),
            "client-id" | "access-token" => (own.as_str(), Some("String"), true),
            "originated-by" => (name, Some("URI"), true),
            "alert-ind" => (name, Some("Boolean"), true),
            "emergency-ind" | "imminentperil-ind" | "alert-ind-rcvd" if !data => (name, Some("Boolean"), true),
            "mc-org" => (name, None, !data),
            "functional-alias-URI" => (name, Some("URI"), false),
            "req-type" if data => ("request-type", None, true),
            "resp-type" if data => ("response-type", None, false),
            "req-type" | "resp-type" => (name, Some("String"), false),
            "request-type" => (name, None, data),
            "criteria" => match service {
                Service::Mcptt => ("call-participants-criterias", None, false),
                Service::Mcvideo => ("call-participants-criteria", None, false),
                Service::Mcdata => ("comn-participants-criteria", None, false),
            },
            _ => (name, None, false),
        };
        let value = escape(value);
        *if in_params { &mut params } else { &mut extension } += &match wrapper {
            Some(kind) => format!("<{name} type=\"Normal\"><{service}{kind}>{value}</{service}{kind}></{name}>"),
            None => format!("<{name}>{value}</{name}>"),
        };
    }
    let text = format!(
        "<{service}info xmlns=\"urn:3gpp:ns:{service}Info:1.0\"><{service}-Params>{params}\
         <anyExt>{extension}</anyExt></{service}-Params></{service}info>"
    );
    (format!("application/vnd.3gpp.{service}-info+xml"), text)
}

/// A report of a latitude and a longitude. `<anyExt/>` in it is there to be replaced.
pub fn location(service: Service, (latitude, longitude): (f64, f64)) -> (String, String) {
    let coordinate = Coordinate::from_degrees(latitude, longitude).unwrap();
    let text = format!(
        "<location-info xmlns=\"urn:3gpp:ns:{service}LocationInfo:1.0\"><Report ReportType=\"NonEmergency\">\
         <CurrentLocation><CurrentCoordinate><longitude type=\"Normal\"><threebytes>{}</threebytes></longitude>\
         <latitude type=\"Normal\"><threebytes>{}</threebytes></latitude></CurrentCoordinate><anyExt/>\
         </CurrentLocation></Report></location-info>",
        coordinate.coded_longitude(),
        coordinate.coded_latitude()
    );
    (format!("application/vnd.3gpp.{service}-location-info+xml"), text)
}

pub fn resource_lists(uris: &[impl AsRef<str>]) -> (String, String) {
    let entries: String = uris.iter().map(|uri| format!("<entry uri=\"{}\"/>", uri.as_ref())).collect();
    let text = format!(
        "<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list>{entries}</list></resource-lists>"
    );
    ("application/resource-lists+xml".to_owned(), text)
}
