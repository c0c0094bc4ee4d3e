//! Logs whole messages that hold a chosen text, without their credentials.

use bytes::Bytes;
use memchr::memmem::Finder;

use crate::model::Flow;

const REDACTED: &str = "[redacted]";

#[derive(Default)]
pub(super) struct Trace(Vec<Finder<'static>>);

impl Trace {
    pub fn new(texts: &[String]) -> Trace {
        Trace(texts.iter().map(|text| Finder::new(text).into_owned()).collect())
    }

    pub fn message(&self, direction: &str, flow: Flow, message: &[u8]) {
        if self.0.iter().any(|text| text.find(message).is_some()) {
            tracing::info!(target: "sip_trace", direction, %flow, sip = ?Bytes::from(redact(message)));
        }
    }
}

fn redact(message: &[u8]) -> String {
    without_tokens(&without_authorization(&String::from_utf8_lossy(message)))
}

/// Looks at every line, since a body may enclose another message.
fn without_authorization(message: &str) -> String {
    let (mut out, mut hiding) = (String::new(), false);
    for line in message.split_inclusive('\n') {
        if hiding && line.starts_with([' ', '\t']) {
            continue;
        }
        let name = line.split(':').next().unwrap_or_default().trim();
        hiding = ["Authorization", "Proxy-Authorization"].iter().any(|secret| secret.eq_ignore_ascii_case(name));
        out.extend(if hiding { [name, ": ", REDACTED, "\r\n"] } else { [line, "", "", ""] });
    }
    out
}

/// Hides the content of each `*-access-token` element; without an end tag, all the rest.
fn without_tokens(mut rest: &str) -> String {
    const NAME: &str = "-access-token";
    let mut out = String::new();
    while let Some((before, inside)) = rest.split_once(NAME) {
        out.extend([before, NAME]);
        let in_start_tag = before.rsplit_once('<').is_some_and(|(_, tag)| !tag.contains(['>', '/', ' ']));
        let is_empty = inside.find(['<', '>']).is_some_and(|end| inside[..=end].ends_with("/>"));
        rest = inside;
        if in_start_tag && !is_empty {
            out.extend([">", REDACTED]);
            let end_tag = inside
                .match_indices("</")
                .map(|(at, _)| &inside[at..])
                .find(|tag| tag[2..].split(['>', '<']).next().is_some_and(|name| name.trim_end().ends_with(NAME)));
            rest = end_tag.unwrap_or_default();
        }
    }
    out + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_hidden_in_headers_and_bodies() {
        let message = "REGISTER sip:h SIP/2.0\r\nauthorization : Digest a,\r\n response=secret\r\nTo: <sip:a@h>\r\n\r\n\
            Proxy-Authorization: secret\r\n<m:mcptt-access-token type=\"Normal\"><s>an-access-token-secret</s>\
            </m:mcptt-access-token><mcdata-access-token/><id>1</id><mcvideo-access-token>cut-off secret";
        assert_eq!(
            redact(message.as_bytes()),
            "REGISTER sip:h SIP/2.0\r\nauthorization: [redacted]\r\nTo: <sip:a@h>\r\n\r\n\
             Proxy-Authorization: [redacted]\r\n<m:mcptt-access-token>[redacted]</m:mcptt-access-token>\
             <mcdata-access-token/><id>1</id><mcvideo-access-token>[redacted]"
        );
    }
}
