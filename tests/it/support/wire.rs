//! Raw SIP on real sockets, for tests that play a core, a partner or a client that breaks the rules.

use std::collections::{HashSet, VecDeque};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::{Bytes, BytesMut};
use mcxd::body::{Info, Parts};
use mcxd::internals::sip::{Frame, Framer, Limits, Method, Request, Response};
use mcxd::model::Transport;
use rustls::{ClientConfig, ClientConnection, ServerConfig, ServerConnection, StreamOwned};
use socket2::{Domain, Socket, Type};

use super::process::{PATIENCE, eventually};
use super::sim::Request as Draft;

/// How long one read waits.
const POLL: Duration = Duration::from_millis(20);

trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

enum Io {
    Datagrams(UdpSocket, SocketAddr),
    Stream(Box<dyn Stream>, Framer, BytesMut),
}

/// One socket. While a test waits on it, every request that arrives is answered with 200 and kept.
pub struct Line {
    io: Io,
    transport: Transport,
    pub local: SocketAddr,
    requests: VecDeque<Request>,
    seen: HashSet<String>,
    responses: VecDeque<Response>,
    closed: bool,
}

/// A connection from a chosen address.
pub fn connect(from: IpAddr, to: SocketAddr) -> TcpStream {
    let socket = Socket::new(Domain::for_address(to), Type::STREAM, None).unwrap();
    socket.bind(&SocketAddr::new(from, 0).into()).unwrap();
    socket.connect(&to.into()).unwrap();
    socket.into()
}

impl Line {
    pub fn udp(from: IpAddr, to: SocketAddr) -> Line {
        let socket = UdpSocket::bind((from, 0)).unwrap();
        socket.set_read_timeout(Some(POLL)).unwrap();
        Line::new(Transport::Udp, socket.local_addr().unwrap(), Io::Datagrams(socket, to))
    }

    pub fn tcp(from: IpAddr, to: SocketAddr) -> Line {
        Line::over(connect(from, to))
    }

    pub fn over(socket: TcpStream) -> Line {
        Line::stream(Transport::Tcp, socket, |socket| Box::new(socket))
    }

    /// Fails if the server's certificate is not accepted.
    pub fn tls(from: IpAddr, to: SocketAddr, config: ClientConfig) -> io::Result<Line> {
        let (mut socket, mut session) =
            (connect(from, to), ClientConnection::new(config.into(), to.ip().into()).unwrap());
        socket.set_read_timeout(Some(PATIENCE))?;
        session.complete_io(&mut socket)?;
        Ok(Line::stream(Transport::Tls, socket, |socket| Box::new(StreamOwned::new(session, socket))))
    }

    /// The next connection. Fails if its handshake does.
    pub fn accept_tls(listener: &TcpListener, config: Arc<ServerConfig>) -> io::Result<Line> {
        listener.set_nonblocking(true)?;
        let (mut socket, _) = eventually("a connection", || listener.accept().ok());
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut session = ServerConnection::new(config).unwrap();
        session.complete_io(&mut socket)?;
        Ok(Line::stream(Transport::Tls, socket, |socket| Box::new(StreamOwned::new(session, socket))))
    }

    fn stream(transport: Transport, socket: TcpStream, wrap: impl FnOnce(TcpStream) -> Box<dyn Stream>) -> Line {
        socket.set_read_timeout(Some(POLL)).unwrap();
        socket.set_nodelay(true).unwrap();
        let local = socket.local_addr().unwrap();
        Line::new(transport, local, Io::Stream(wrap(socket), Framer::new(Limits::default()), BytesMut::new()))
    }

    fn new(transport: Transport, local: SocketAddr, io: Io) -> Line {
        let (requests, seen, responses) = Default::default();
        Line { io, transport, local, requests, seen, responses, closed: false }
    }

    /// The request as a new transaction from here. In a header, `{local}` stands for this socket.
    pub fn render(&self, draft: &Draft) -> Vec<u8> {
        let text = draft.render(self.local.ip(), self.transport, rand::random());
        let text = text.replacen(":5060;branch", &format!(":{};rport;branch", self.local.port()), 1);
        text.replace("{local}", &format!("{};transport={}", self.local, self.transport)).into_bytes()
    }

    /// That the other side has closed shows in the next read.
    pub fn write(&mut self, bytes: &[u8]) {
        _ = match &mut self.io {
            Io::Datagrams(socket, to) => socket.send_to(bytes, *to).map(drop),
            Io::Stream(stream, ..) => stream.write_all(bytes).and_then(|()| stream.flush()),
        };
    }

    /// Sends a request and returns the next final response.
    #[track_caller]
    pub fn ask(&mut self, draft: &Draft) -> Response {
        self.write(&self.render(draft));
        self.response()
    }

    #[track_caller]
    pub fn expect(&mut self, draft: &Draft, status: u16) -> Response {
        let response = self.ask(draft);
        assert_eq!(response.status, status, "{response:?}");
        response
    }

    #[track_caller]
    pub fn response(&mut self) -> Response {
        self.wait("a response", |line| line.responses.pop_front())
    }

    /// The oldest request that `wanted` accepts. The others stay.
    #[track_caller]
    pub fn request(&mut self, wanted: impl Fn(&Request) -> bool) -> Request {
        self.wait("a request", |line| line.requests.remove(line.requests.iter().position(&wanted)?))
    }

    #[track_caller]
    pub fn request_of(&mut self, method: Method) -> Request {
        self.request(|request| request.method == method)
    }

    /// The next alert (`true`) or cancellation, of either kind.
    #[track_caller]
    pub fn notification(&mut self, raised: bool) -> Request {
        self.request(|request| {
            let info = info_of(request);
            info.alert_ind.or(info.adhoc_alert_ind) == Some(raised) && info.calling_user_id.is_some()
        })
    }

    /// Waits until the other side has closed the connection, and returns the statuses that it sent before.
    #[track_caller]
    pub fn wait_until_closed(&mut self) -> Vec<u16> {
        self.wait("the connection to close", |line| line.closed.then_some(()));
        self.responses.drain(..).map(|response| response.status).collect()
    }

    #[track_caller]
    fn wait<T>(&mut self, what: &str, mut take: impl FnMut(&mut Line) -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            if let Some(found) = take(self) {
                return found;
            }
            assert!(!self.closed, "the connection closed while waiting for {what}");
            assert!(
                start.elapsed() < PATIENCE,
                "gave up waiting for {what}; unread: {:.3000}",
                format!("{:?}", self.requests)
            );
            self.read().into_iter().for_each(|message| self.take_in(&message));
        }
    }

    fn read(&mut self) -> Vec<Bytes> {
        let mut bytes = vec![0; 65_535];
        match &mut self.io {
            Io::Datagrams(socket, _) => {
                socket.recv(&mut bytes).iter().map(|&length| Bytes::copy_from_slice(&bytes[..length])).collect()
            }
            Io::Stream(stream, framer, buffer) => {
                match stream.read(&mut bytes) {
                    Ok(length @ 1..) => buffer.extend_from_slice(&bytes[..length]),
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    _ => self.closed = true,
                }
                let frames = std::iter::from_fn(|| framer.next_frame(buffer));
                frames
                    .filter_map(|frame| if let Frame::Message(message) = frame { Some(message) } else { None })
                    .collect()
            }
        }
    }

    fn take_in(&mut self, message: &Bytes) {
        if let Ok(response) = Response::parse(message) {
            return self.responses.extend(Some(response).filter(|response| response.status >= 200));
        }
        let request = Request::parse(message, &Limits::default()).unwrap();
        let copied = request.fields().filter(|(name, _)| ["Via", "From", "To", "Call-ID", "CSeq"].contains(name));
        let copied: String = copied.map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        self.write(format!("SIP/2.0 200 OK\r\n{copied}Content-Length: 0\r\n\r\n").as_bytes());
        // A retransmission has the same headers.
        if self.seen.insert(copied) {
            self.requests.push_back(request);
        }
    }
}

pub fn parts_of(request: &Request) -> Parts {
    Parts::parse(request.content_type().unwrap_or_default(), &request.body).unwrap()
}

/// Empty if the request has no info body.
pub fn info_of(request: &Request) -> Info {
    parts_of(request).info().unwrap().unwrap_or_default()
}

/// The text of the Warning header.
pub fn warning_of(response: &Response) -> &str {
    response.header("Warning").unwrap_or_default()
}
