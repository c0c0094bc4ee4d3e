//! Just enough SIP to outrun the servers: requests as text, and answers made by copying lines.

use std::sync::LazyLock;

use mcxd::model::Coordinate;
use memchr::memmem::{self, Finder};

/// Metres north and east of 48° N, 2° E.
pub type Place = (f64, f64);

pub fn degrees((north, east): Place) -> (f64, f64) {
    (48.0 + north / 111_190.0, 2.0 + east / 74_625.0)
}

/// A request without its Via and Call-ID.
pub struct Request {
    pub method: &'static str,
    pub uri: String,
    pub rest: String,
}

/// User `number` of a domain.
#[derive(Clone, Copy)]
pub struct User<'a>(pub usize, pub &'a str);

const INFO: &str = "application/vnd.3gpp.mcptt-info+xml";
const LOCATION: &str = "application/vnd.3gpp.mcptt-location-info+xml";

fn wrapped(name: &str, kind: &str, value: &str) -> String {
    format!("<mcptt-{name} type=\"Normal\"><mcptt{kind}>{value}</mcptt{kind}></mcptt-{name}>")
}

fn location(place: Place) -> (&'static str, String) {
    let (latitude, longitude) = degrees(place);
    let coordinate = Coordinate::from_degrees(latitude, longitude).unwrap();
    let text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?><location-info xmlns=\"urn:3gpp:ns:mcpttLocationInfo:1.0\">\
         <Report ReportType=\"NonEmergency\"><TriggerId>periodic</TriggerId><CurrentLocation><CurrentCoordinate>\
         <longitude type=\"Normal\"><threebytes>{}</threebytes></longitude><latitude type=\"Normal\">\
         <threebytes>{}</threebytes></latitude></CurrentCoordinate></CurrentLocation></Report></location-info>",
        coordinate.coded_longitude(),
        coordinate.coded_latitude()
    );
    (LOCATION, text)
}

impl User<'_> {
    pub fn id(self) -> String {
        format!("sip:u{}@{}", self.0, self.1)
    }

    fn client(self) -> String {
        format!("urn:uuid:00000000-0000-4000-8000-{:012}", self.0)
    }

    fn info(self, request_uri: Option<&str>, extension: &str) -> (&'static str, String) {
        let uri = request_uri.map(|uri| wrapped("request-uri", "URI", uri)).unwrap_or_default();
        let client = wrapped("client-id", "String", &self.client());
        let params = format!("<mcptt-Params>{uri}{client}<anyExt>{extension}</anyExt></mcptt-Params>");
        (INFO, format!("<mcpttinfo xmlns=\"urn:3gpp:ns:mcpttInfo:1.0\">{params}</mcpttinfo>"))
    }

    fn request(self, method: &'static str, headers: &str, parts: &[(&str, String)]) -> Request {
        let (id, uri) = (self.id(), format!("sip:mcptt@{}", self.1));
        let to = if method == "REGISTER" { &id } else { &uri };
        let part = |(media, text): &(&str, String)| format!("--b\r\nContent-Type: {media}\r\n\r\n{text}\r\n");
        let (media, body) = match parts {
            [(media, text)] => (*media, text.clone()),
            _ => ("multipart/mixed;boundary=b", parts.iter().map(part).collect::<String>() + "--b--\r\n"),
        };
        let rest = format!(
            "Max-Forwards: 70\r\nFrom: <{id}>;tag=1\r\nTo: <{to}>\r\nCSeq: 1 {method}\r\nP-Asserted-Identity: <{id}>\r\n\
             P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\n\
             Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\";require;explicit\r\n\
             {headers}Content-Type: {media}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        Request { method, uri, rest }
    }

    pub fn register(self, seconds: u32) -> Request {
        let headers = format!("Contact: <sip:u{}@127.0.0.1:9>\r\nExpires: {seconds}\r\n", self.0);
        self.request("REGISTER", &headers, &[self.info(None, "")])
    }

    pub fn affiliate(self, group: Option<usize>) -> Request {
        let group =
            group.map(|group| format!("<x:affiliation group=\"sip:g{group}@{}\"/>", self.1)).unwrap_or_default();
        let presence = format!(
            "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" xmlns:x=\"urn:3gpp:ns:mcpttPresInfo:1.0\" entity=\"{}\">\
             <tuple id=\"{}\"><status>{group}</status></tuple><x:p-id>1</x:p-id></presence>",
            self.id(),
            self.client()
        );
        let parts = [self.info(Some(&self.id()), ""), ("application/pidf+xml", presence)];
        self.request("PUBLISH", "Event: presence\r\nExpires: 4294967295\r\n", &parts)
    }

    pub fn report(self, place: Place) -> Request {
        self.request("MESSAGE", "", &[location(place)])
    }

    pub fn raise(self, criteria: &str, place: Place) -> Request {
        let fields = format!(
            "<adhoc-alert-ind>true</adhoc-alert-ind><call-participants-criterias>{criteria}</call-participants-criterias>"
        );
        self.request("MESSAGE", "", &[self.info(None, &fields), location(place)])
    }

    pub fn cancel(self, group: &str) -> Request {
        self.request("MESSAGE", "", &[self.info(Some(group), "<adhoc-alert-ind>false</adhoc-alert-ind>")])
    }

    pub fn text(self, body: String) -> Request {
        self.request("MESSAGE", "", &[("text/plain", body)])
    }
}

impl Request {
    /// `number` comes back as the Call-ID of its response.
    pub fn write(&self, out: &mut Vec<u8>, via: &str, number: u64) {
        let mut digits = itoa::Buffer::new();
        let number = digits.format(number);
        let parts =
            [self.method, " ", &self.uri, " SIP/2.0\r\nVia: ", via, ";branch=z9hG4bK", number, "\r\nCall-ID: ", number];
        parts.into_iter().chain(["\r\n", &self.rest]).for_each(|part| out.extend_from_slice(part.as_bytes()));
    }
}

pub struct Received<'a> {
    pub head: &'a [u8],
    pub body: &'a [u8],
}

fn leading_number(text: &[u8]) -> Option<usize> {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit());
    digits.fold(None, |number, digit| Some(number.unwrap_or(0) * 10 + usize::from(digit - b'0')))
}

static FINDERS: LazyLock<[Finder; 4]> =
    LazyLock::new(|| ["\r\n\r\n", "Content-Length: ", "Call-ID: ", "<adhoc-alert-ind>"].map(Finder::new));

fn after(finder: usize, text: &[u8]) -> Option<&[u8]> {
    Some(&text[FINDERS[finder].find(text)? + FINDERS[finder].needle().len()..])
}

impl<'a> Received<'a> {
    /// Takes a whole message off the front of `bytes`.
    pub fn take(bytes: &mut &'a [u8]) -> Option<Received<'a>> {
        let rest = after(0, bytes)?;
        let head = &bytes[..bytes.len() - rest.len()];
        let body;
        (body, *bytes) = rest.split_at_checked(after(1, head).and_then(leading_number).unwrap_or(0))?;
        Some(Received { head, body })
    }

    /// For a response, the request's number and the status.
    pub fn response(&self) -> Option<(u64, usize)> {
        let status = leading_number(self.head.strip_prefix(b"SIP/2.0 ")?)?;
        Some((leading_number(after(2, self.head)?)? as u64, status))
    }

    fn notice(&self, indication: &[u8]) -> Option<usize> {
        let user = leading_number(self.head.strip_prefix(b"MESSAGE sip:u")?)?;
        let rest = after(3, self.body)?.strip_prefix(indication)?;
        (!rest.starts_with(b"</adhoc-alert-ind><adhoc-alert-ind-rcvd")).then_some(user)
    }

    /// The user whom it alerts.
    pub fn alerts(&self) -> Option<usize> {
        self.notice(b"true")
    }

    pub fn group(&self) -> String {
        let start = &self.body[memmem::find(self.body, b"sip:adhoc-").expect("a group")..];
        String::from_utf8_lossy(&start[..memchr::memchr(b'<', start).unwrap()]).into_owned()
    }

    pub fn is_request(&self) -> bool {
        !self.head.starts_with(b"SIP/")
    }

    pub fn write_answer(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"SIP/2.0 200 OK\r\n");
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', self.head) {
            let line = &self.head[std::mem::replace(&mut start, end + 1)..=end];
            if line.starts_with(b"To:") {
                out.extend_from_slice(&line[..line.len() - 2]);
                out.extend_from_slice(b";tag=2\r\n");
            } else if [&b"Via"[..], b"Fro", b"Cal", b"CSe"].iter().any(|name| line.starts_with(name)) {
                out.extend_from_slice(line);
            }
        }
        out.extend_from_slice(b"Content-Length: 0\r\n\r\n");
    }
}
