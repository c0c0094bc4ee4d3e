//! Cuts a byte stream into messages (RFC 3261 18.3), however it was cut into reads.

use bytes::{Buf, Bytes, BytesMut};

use super::message::number;
use super::{Headers, Limits};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Frame {
    /// A whole message. Of one that is too large, only the head, from which it is refused; its body is skipped.
    Message(Bytes),
    /// A keep-alive that wants a pong (RFC 5626 4.4.1).
    Ping,
    /// The start of a message whose end cannot be found. It can be refused, but the stream is of no further use.
    Broken(Bytes),
}

#[derive(Debug, Clone, Copy)]
enum State {
    Between { line_ends: u8 },
    Head(Scan),
    Body { total: usize },
    Skipping { left: usize },
}

/// How far the head has been read, so that no byte is searched twice.
#[derive(Debug, Clone, Copy, Default)]
struct Scan {
    line_start: usize,
    searched: usize,
    length: Option<usize>,
    /// A folded line, or a repeated or unreadable Content-Length: the full parser decides.
    irregular: bool,
}

impl Scan {
    /// The length of the head, once its empty line is there.
    fn advance(&mut self, buffer: &[u8]) -> Option<usize> {
        while let Some(offset) = memchr::memchr(b'\n', &buffer[self.searched..]) {
            let end = self.searched + offset + 1;
            match &buffer[self.line_start..end] {
                b"\r\n" | b"\n" => return Some(end),
                [b' ' | b'\t', ..] => self.irregular = true,
                line @ [b'C' | b'c' | b'L' | b'l', ..] => self.note_length(line),
                _ => {}
            }
            (self.line_start, self.searched) = (end, end);
        }
        self.searched = buffer.len();
        None
    }

    fn note_length(&mut self, line: &[u8]) {
        let Some(colon) = line.iter().position(|&byte| byte == b':') else { return };
        let name = line[..colon].trim_ascii_end();
        if name.eq_ignore_ascii_case(b"Content-Length") || name.eq_ignore_ascii_case(b"l") {
            let length = str::from_utf8(&line[colon + 1..]).ok().and_then(number);
            self.irregular |= length.is_none() || self.length.is_some();
            self.length = length.map(|length| length as usize);
        }
    }
}

#[derive(Debug)]
pub struct Framer {
    limits: Limits,
    state: State,
}

impl Framer {
    const START: State = State::Between { line_ends: 0 };

    pub fn new(limits: Limits) -> Framer {
        Framer { limits, state: Framer::START }
    }

    /// Whether a message has begun and not ended.
    pub fn is_mid_message(&self) -> bool {
        !matches!(self.state, State::Between { .. })
    }

    /// Takes the next frame off the front of `buffer`, without copying. Between calls the caller only appends to it.
    pub fn next_frame(&mut self, buffer: &mut BytesMut) -> Option<Frame> {
        loop {
            match &mut self.state {
                State::Between { line_ends } => match *buffer.first()? {
                    byte @ (b'\r' | b'\n') => {
                        buffer.advance(1);
                        *line_ends += u8::from(byte == b'\n');
                        if *line_ends == 2 {
                            *line_ends = 0;
                            return Some(Frame::Ping);
                        }
                    }
                    _ => self.state = State::Head(Scan::default()),
                },
                State::Head(scan) => match scan.advance(buffer) {
                    Some(head) if head <= self.limits.head => {
                        let scan = *scan;
                        if let Some(frame) = self.end_head(scan, head, buffer) {
                            return Some(frame);
                        }
                    }
                    _ if buffer.len() > self.limits.head => return Some(self.give_up(buffer.len(), buffer)),
                    _ => return None,
                },
                &mut State::Body { total } => {
                    let message = (buffer.len() >= total).then(|| buffer.split_to(total))?;
                    self.state = Framer::START;
                    return Some(Frame::Message(message.freeze()));
                }
                State::Skipping { left } => {
                    let skipped = buffer.len().min(*left);
                    buffer.advance(skipped);
                    *left -= skipped;
                    if *left > 0 {
                        return None;
                    }
                    self.state = Framer::START;
                }
            }
        }
    }

    fn end_head(&mut self, scan: Scan, head: usize, buffer: &mut BytesMut) -> Option<Frame> {
        let length = match scan.irregular {
            false => Ok(scan.length),
            true => {
                let every_header = Limits { headers: usize::MAX, ..self.limits };
                Headers::read(&Bytes::copy_from_slice(&buffer[..head]), &every_header).0.content_length()
            }
        };
        let Ok(length) = length.map(Option::unwrap_or_default) else { return Some(self.give_up(head, buffer)) };
        if head.saturating_add(length) > self.limits.message {
            self.state = State::Skipping { left: length };
            return Some(Frame::Message(buffer.split_to(head).freeze()));
        }
        self.state = State::Body { total: head + length };
        None
    }

    fn give_up(&mut self, length: usize, buffer: &mut BytesMut) -> Frame {
        self.state = State::Skipping { left: usize::MAX };
        Frame::Broken(buffer.split_to(length).freeze())
    }
}
