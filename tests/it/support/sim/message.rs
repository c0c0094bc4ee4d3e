//! A message on the virtual wire, read as plain text so that a test sees what a foreign client would.

use std::fmt;
use std::net::IpAddr;

use bytes::Bytes;
use mcxd::internals::xml::{Document, Element, Limits};
use mcxd::model::{Time, Transport};

/// What a request is, by the rules that a client goes by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Alert,
    Cancellation,
    Receipt,
    /// The group's in-progress emergency state ended, and no alert with it.
    EmergencyEnded,
    ParticipantList,
    /// It has a `req-type` or a `resp-type`.
    Typed,
    AreaNotice,
    Command,
    ChangeOutcome,
    LocationConfiguration,
    LocationRequest,
    LocationReport,
    Notify,
    Publish,
    Subscribe,
    Options,
    Other,
}

#[derive(Clone)]
pub struct Message {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub transport: Transport,
    pub bytes: Bytes,
    pub text: String,
    /// When it arrived, or else when it left.
    pub at: Time,
}

impl fmt::Debug for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} to {} at {}\n{}", self.source, self.destination, self.at, self.text)
    }
}

/// `calling-user-id` also names `mcptt-calling-user-id` and its siblings, and `criteria` and the two kinds any spelling.
fn is_named(element: Element, name: &str) -> bool {
    let own = element.name();
    match name {
        "criteria" => own.contains("-participants-criteria"),
        "req-type" => own == name || own == "request-type",
        "resp-type" => own == name || own == "response-type",
        _ => own == name || (own.starts_with("mc") && own.split_once('-').is_some_and(|(_, rest)| rest == name)),
    }
}

fn value(element: Element) -> String {
    element.children().next().unwrap_or(element).text().to_owned()
}

impl Message {
    pub fn new(source: IpAddr, destination: IpAddr, transport: Transport, bytes: Vec<u8>, at: Time) -> Message {
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Message { source, destination, transport, bytes: bytes.into(), text, at }
    }

    pub fn is_response(&self) -> bool {
        self.text.starts_with("SIP/2.0 ")
    }

    /// The method, or the version in a response.
    pub fn method(&self) -> &str {
        self.text.split(' ').next().unwrap_or_default()
    }

    pub fn uri(&self) -> &str {
        self.text.split(' ').nth(1).unwrap_or_default()
    }

    pub fn status(&self) -> u16 {
        self.uri().parse().expect("a response")
    }

    pub fn headers(&self, name: &str) -> Vec<&str> {
        let fields =
            self.text.lines().skip(1).take_while(|line| !line.is_empty()).filter_map(|line| line.split_once(':'));
        fields.filter(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim()).collect()
    }

    /// Empty if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers(name).first().copied().unwrap_or_default()
    }

    pub fn cseq(&self) -> u32 {
        self.header("CSeq").split(' ').next().unwrap().parse().unwrap()
    }

    pub fn branch(&self) -> &str {
        self.header("Via").split(';').find_map(|param| param.strip_prefix("branch=")).unwrap_or_default()
    }

    pub fn answers(&self, request: &Message) -> bool {
        self.branch() == request.branch()
    }

    pub fn body(&self) -> &str {
        self.text.split_once("\r\n\r\n").map_or("", |(_, body)| body)
    }

    /// The media type and the text of each part.
    pub fn parts(&self) -> Vec<(&str, &str)> {
        let Some((_, boundary)) = self.header("Content-Type").split_once("boundary=") else {
            return [(self.header("Content-Type"), self.body())]
                .into_iter()
                .filter(|part| !part.1.is_empty())
                .collect();
        };
        let delimiter = format!("\r\n--{}", boundary.trim_matches('"'));
        let parts = self.body().split(delimiter.as_str()).filter_map(|part| part.split_once("\r\n\r\n"));
        parts.map(|(head, text)| (head.rsplit(':').next().unwrap().trim(), text.trim_end())).collect()
    }

    /// Something of each element with this name, in all the XML parts.
    pub fn each<T>(&self, name: &str, read: impl Fn(Element) -> T) -> Vec<T> {
        let mut found = Vec::new();
        for (_, text) in self.parts().into_iter().filter(|(media, _)| media.ends_with("+xml")) {
            let document = Document::parse(text, Limits::FILE).unwrap_or_else(|error| panic!("{error} in {self:?}"));
            let elements = std::iter::once(document.root()).chain(document.root().descendants());
            found.extend(elements.filter(|element| is_named(*element, name)).map(&read));
        }
        found
    }

    /// An element's text, from inside its wrapper if it has one.
    pub fn field(&self, name: &str) -> Option<String> {
        self.each(name, value).into_iter().next()
    }

    pub fn attributes(&self, name: &str, attribute: &str) -> Vec<String> {
        self.each(name, |element| element.attribute(attribute).map(str::to_owned)).into_iter().flatten().collect()
    }

    /// The IDs in a participant list, sorted.
    pub fn ids(&self, list: &str) -> Vec<String> {
        let mut ids = self.each(list, |list| list.children().map(value).collect::<Vec<_>>()).concat();
        ids.sort();
        ids
    }

    #[track_caller]
    pub fn group(&self) -> String {
        let Some(group) = self.field("calling-group-id") else { panic!("no group in {self:?}") };
        group
    }

    pub fn kind(&self) -> Kind {
        let has = |text: &str| self.body().contains(text);
        let indication = || self.field("adhoc-alert-ind").or_else(|| self.field("alert-ind"));
        match self.method() {
            "NOTIFY" => Kind::Notify,
            "PUBLISH" => Kind::Publish,
            "SUBSCRIBE" => Kind::Subscribe,
            "OPTIONS" => Kind::Options,
            method if method != "MESSAGE" => Kind::Other,
            _ if ["<req-type", "<resp-type", "<request-type", "<response-type"].into_iter().any(has) => Kind::Typed,
            _ if has("-ind-rcvd>") => Kind::Receipt,
            _ if has("alert-ind>") && indication().as_deref() == Some("true") => Kind::Alert,
            _ if has("alert-ind>") => Kind::Cancellation,
            _ if has("emergency-ind>") => Kind::EmergencyEnded,
            _ if has("<adhoc-alert-participant-") => Kind::ParticipantList,
            _ if has("<group-geo-area-ind") => Kind::AreaNotice,
            _ if has("<command-list") => Kind::Command,
            _ if has("affiliation-change-outcome") => Kind::ChangeOutcome,
            _ if has("<Configuration") => Kind::LocationConfiguration,
            _ if has("<Request") => Kind::LocationRequest,
            _ if has("<Report") => Kind::LocationReport,
            _ => Kind::Other,
        }
    }

    /// An answer to this request. `headers` are whole lines.
    pub fn response(&self, status: u16, headers: &str) -> Message {
        let tag = if self.header("To").contains(";tag=") { "" } else { ";tag=agent" };
        let [via, from, to, call_id, cseq] = ["Via", "From", "To", "Call-ID", "CSeq"].map(|name| self.header(name));
        let text = format!(
            "SIP/2.0 {status} Answer\r\nVia: {via}\r\nFrom: {from}\r\nTo: {to}{tag}\r\nCall-ID: {call_id}\r\n\
             CSeq: {cseq}\r\n{headers}Content-Length: 0\r\n\r\n"
        );
        Message::new(self.destination, self.source, self.transport, text.into(), self.at)
    }

    #[track_caller]
    pub fn assert_status(&self, status: u16) -> &Message {
        assert_eq!(self.status(), status, "{self:?}");
        self
    }

    /// The Warning header holds this text, such as `"187 "` or a cause.
    #[track_caller]
    pub fn assert_warning(&self, text: &str) -> &Message {
        assert!(self.headers("Warning").iter().any(|warning| warning.contains(text)), "no {text:?} in {self:?}");
        self
    }

    #[track_caller]
    pub fn assert_header(&self, name: &str, expected: &str) -> &Message {
        assert_eq!(self.header(name), expected, "{self:?}");
        self
    }

    #[track_caller]
    pub fn assert_field(&self, name: &str, expected: &str) -> &Message {
        assert_eq!(self.field(name).as_deref(), Some(expected), "{name} in {self:?}");
        self
    }

    #[track_caller]
    pub fn assert_no_field(&self, name: &str) -> &Message {
        assert_eq!(self.field(name), None, "{name} in {self:?}");
        self
    }
}
