//! A real HTTP server on loopback, whose answer a test can change.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;

#[derive(Default)]
struct State {
    response: String,
    requests: Vec<String>,
}

pub struct TestServer {
    pub address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl TestServer {
    pub fn start(tls: Option<rustls::ServerConfig>) -> TestServer {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = TestServer { address: listener.local_addr().unwrap(), state: Arc::default() };
        let (state, tls) = (Arc::downgrade(&server.state), tls.map(Arc::new));
        thread::spawn(move || {
            while let (Ok((stream, _)), Some(state)) = (listener.accept(), state.upgrade()) {
                // A client that hangs up is part of several tests.
                let _ = match tls.clone().map(|tls| rustls::ServerConnection::new(tls).unwrap()) {
                    Some(tls) => serve(rustls::StreamOwned::new(tls, stream), &state),
                    None => serve(stream, &state),
                };
            }
        });
        server
    }

    pub fn url(&self) -> String {
        format!("http://{}/document", self.address)
    }

    /// `headers` are whole lines.
    pub fn answer(&self, status: u16, headers: &str, body: &str) {
        let length = body.len();
        self.answer_raw(&format!(
            "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n{body}"
        ));
    }

    pub fn answer_raw(&self, response: &str) {
        self.state.lock().response = response.to_owned();
    }

    /// The heads of the requests so far, in lower case.
    pub fn requests(&self) -> Vec<String> {
        self.state.lock().requests.clone()
    }
}

impl Drop for TestServer {
    fn drop(&mut self) {
        // The thread ends at the first connection that finds the state gone.
        self.state = Arc::default();
        let _ = TcpStream::connect(self.address);
    }
}

fn serve(mut stream: impl Read + Write, state: &Mutex<State>) -> std::io::Result<()> {
    let (mut head, mut byte) = (String::new(), [0]);
    while !head.ends_with("\r\n\r\n") {
        stream.read_exact(&mut byte)?;
        head.push(char::from(byte[0].to_ascii_lowercase()));
    }
    let mut state = state.lock();
    state.requests.push(head);
    stream.write_all(state.response.as_bytes())?;
    stream.flush()
}
