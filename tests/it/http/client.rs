//! A blocking client for the API and its event stream.

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpStream};

use serde_json::Value;
use ureq::http::{HeaderMap, Request, Response};

use crate::support::process::{PATIENCE, Program, eventually};

#[derive(Clone)]
pub struct Client {
    /// Such as `http://127.0.0.1:8080`.
    pub origin: String,
    headers: Vec<(&'static str, String)>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Answer {
    /// The JSON, which must have come with this status.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        serde_json::from_str(&self.text).unwrap_or_else(|error| panic!("{error}: {}", self.text))
    }

    /// The message, which must have come with this status and word.
    #[track_caller]
    pub fn expect_error(&self, status: u16, error: &str) -> String {
        let body = self.expect(status);
        assert_eq!(body["error"], error, "{body}");
        body["message"].as_str().unwrap().to_owned()
    }
}

impl Client {
    /// For a server that has said where it listens.
    pub fn new(server: &Program, token: Option<&str>) -> Client {
        let output = server.output();
        let origin =
            output.split_whitespace().find(|word| word.starts_with("http")).expect("the server serves no HTTP");
        let headers = token.map(|token| ("Authorization", format!("Bearer {token}"))).into_iter().collect();
        Client { origin: origin.to_owned(), headers }
    }

    pub fn with(&self, header: &'static str, value: &str) -> Client {
        let mut client = self.clone();
        client.headers.push((header, value.to_owned()));
        client
    }

    pub fn address(&self) -> SocketAddr {
        self.origin.split_once("://").unwrap().1.parse().unwrap()
    }

    pub fn connect(&self) -> TcpStream {
        let socket = TcpStream::connect(self.address()).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    }

    /// A path that does not begin with a slash is under `/api/v1/`.
    fn open(&self, method: &str, path: &str, body: String) -> Response<ureq::Body> {
        let base = if path.starts_with('/') { "" } else { "/api/v1/" };
        let request = Request::builder().method(method).uri(format!("{}{base}{path}", self.origin));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let agent = config.timeout_recv_response(Some(PATIENCE)).timeout_global(Some(5 * PATIENCE)).build().new_agent();
        let response = match body.is_empty() {
            true => agent.run(request.body(()).unwrap()),
            false => agent.run(request.header("Content-Type", "application/json").body(body).unwrap()),
        };
        response.unwrap_or_else(|error| panic!("{method} {path}: {error}"))
    }

    pub fn send(&self, method: &str, path: &str, body: impl ToString) -> Answer {
        let (head, mut body) = self.open(method, path, body.to_string()).into_parts();
        Answer { status: head.status.as_u16(), headers: head.headers, text: body.read_to_string().unwrap() }
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send("GET", path, "")
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> Value {
        self.get(path).expect(200)
    }

    /// Reads it again and again until it passes the test.
    #[track_caller]
    pub fn read_until(&self, path: &str, test: impl Fn(&Value) -> bool) -> Value {
        eventually(&format!("{path} to be as expected"), || Some(self.read(path)).filter(&test))
    }

    #[track_caller]
    pub fn follow(&self, path: &str) -> Stream {
        let response = self.open("GET", path, String::new());
        assert_eq!(response.status(), 200);
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Stream(BufReader::new(response.into_body().into_reader()))
    }
}

pub struct Stream(BufReader<ureq::BodyReader<'static>>);

#[derive(Debug, Default)]
pub struct Frame {
    pub name: String,
    pub id: String,
    pub data: Value,
}

impl Stream {
    /// The next frame that has an ID. `None` at the end of the stream.
    pub fn frame(&mut self) -> Option<Frame> {
        let mut frame = Frame::default();
        for line in (&mut self.0).lines() {
            match line.unwrap().split_once(": ") {
                Some(("event", name)) => frame.name = name.to_owned(),
                Some(("id", id)) => frame.id = id.to_owned(),
                Some(("data", data)) => frame.data = serde_json::from_str(data).unwrap(),
                None if !frame.id.is_empty() => return Some(frame),
                _ => {}
            }
        }
        None
    }

    pub fn event(&mut self) -> Frame {
        std::iter::from_fn(|| self.frame()).find(|frame| !frame.name.is_empty()).expect("the stream has ended")
    }

    /// The names of the events before the next one of this name, and that one.
    pub fn until(&mut self, name: &str) -> (Vec<String>, Frame) {
        let mut before = Vec::new();
        loop {
            match self.event() {
                frame if frame.name == name => return (before, frame),
                frame => before.push(frame.name),
            }
        }
    }
}
