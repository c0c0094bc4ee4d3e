use bytes::BytesMut;

use super::*;

pub fn frames(stream: &[u8], read_size: usize, limits: Limits) -> Vec<Frame> {
    let (mut framer, mut buffer, mut frames) = (Framer::new(limits), BytesMut::new(), Vec::new());
    for read in stream.chunks(read_size) {
        buffer.extend_from_slice(read);
        frames.extend(std::iter::from_fn(|| framer.next_frame(&mut buffer)));
    }
    frames
}

pub fn messages(stream: &[u8]) -> Vec<Bytes> {
    let message = |frame| if let Frame::Message(bytes) = frame { Some(bytes) } else { None };
    frames(stream, usize::MAX, Limits::default()).into_iter().filter_map(message).collect()
}

fn ending(length_header: &str, body: &str) -> String {
    request("MESSAGE", "1", "").replace("Content-Length: 0", length_header) + body
}

#[test]
fn frames_do_not_depend_on_how_the_stream_is_cut() {
    let sent = [
        ending("l: 0", ""),
        ending("content-length : 6", "\r\n\r\nab"),
        ending("Content-Length:\r\n 2", "cd"),
        ending("l: 1\r\nContent-Length: 1", "e").replace("\r\n", "\n"),
    ];
    let stream = format!("\r\n\r\n{}\r\n{}", sent[0], sent[1..].concat());
    let expected: Vec<_> = [Frame::Ping].into_iter().chain(sent.map(|text| Frame::Message(text.into()))).collect();
    for read_size in 1..=stream.len() {
        assert_eq!(frames(stream.as_bytes(), read_size, Limits::default()), expected, "{read_size}");
    }
}

#[test]
fn the_body_of_a_message_that_is_too_large_is_skipped() {
    let (head, next) = (ending("l: 1000", ""), ending("l: 0", ""));
    let stream = [&*head, &"x".repeat(1000), &next].concat();
    let found = frames(stream.as_bytes(), 7, Limits { message: 1000, ..Limits::default() });
    assert_eq!(found, [Frame::Message(head.into()), Frame::Message(next.into())]);
}

#[test]
fn a_message_without_a_knowable_end_breaks_the_stream() {
    let endless = format!("l: 0\r\nX: {}", "x".repeat(70_000));
    for length in ["l: -1", "l: 1\r\nContent-Length: 2", &endless] {
        let stream = ending(length, "") + &ending("l: 0", "");
        assert!(matches!(frames(stream.as_bytes(), 100, Limits::default())[..], [Frame::Broken(_)]), "{length:.30}");
    }
}
