use proptest::prelude::*;

use super::*;

fn parse<S: AsRef<[u8]> + ?Sized>(source: &S) -> Document<'_> {
    Document::parse(source, Limits::MESSAGE).unwrap()
}

fn refusal<S: AsRef<[u8]> + ?Sized>(source: &S) -> String {
    Document::parse(source, Limits::MESSAGE).unwrap_err().to_string()
}

#[test]
fn namespaces_follow_their_scope() {
    let document = parse(r#"<a xmlns="A" xmlns:p="P"><p:b xmlns:p="Q"><c xmlns=""/></p:b><p:d/><e/><q:f/></a>"#);
    let all: Vec<_> = document.root().descendants().map(|element| (element.name(), element.namespace())).collect();
    assert_eq!(all, [("b", "Q"), ("c", ""), ("d", "P"), ("e", "A"), ("f", "")]);
    assert_eq!(document.root().children().map(Element::name).collect::<String>(), "bdef");
    assert!(document.root().child("A", "d").is_none());
    assert_eq!(document.namespaces().collect::<String>(), "APQ");
}

#[test]
fn text_is_trimmed_and_resolved() {
    let document = parse("<a k='1 &amp;&#x32;'>\r\n x &lt; <b> y </b><!-- no --><![CDATA[<&>]]> &#233;\n<c/></a>\0");
    let root = document.root();
    assert_eq!((root.text(), root.attribute("k")), ("x < <&> é", Some("1 &2")));
    let children: Vec<_> = root.children().map(|child| (child.text(), child.line())).collect();
    assert_eq!(children, [("y", 2), ("", 3)]);
}

#[test]
fn encodings_are_decoded() {
    let little: Vec<u8> = "\u{feff}<a>é</a>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = "<a>é</a>".encode_utf16().flat_map(u16::to_be_bytes).collect();
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>";
    let mislabelled = "<?xml version='1.0' encoding='utf-16'?><a>é</a>";
    for source in [&little[..], &big, latin, mislabelled.as_bytes(), "\u{feff}<a>é</a>".as_bytes()] {
        assert_eq!(parse(source).root().text(), "é");
    }
    let decoded = Document::parse_decoded("<?xml version='1.0' encoding='ISO-8859-1'?><a>é</a>", Limits::FILE);
    assert_eq!(decoded.unwrap().root().text(), "é");
}

#[test]
fn refusals_name_the_cause() {
    let crowded: String = (0..65).map(|n| format!(" k{n}=''")).collect();
    for (source, cause) in [
        ("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "DOCTYPE"),
        ("<a>&e;</a>", "&e; is unknown"),
        ("<a>\n<b></a>", "line 2"),
        ("<a><b>", "<b> is never closed"),
        ("<a/><a/>", "second root"),
        ("words", "outside the root"),
        (" ", "no root"),
        ("<a k='1' k='2'/>", "k is repeated"),
        ("<a><<b/></a>", "not an element name"),
        ("<?xml version='1.0' encoding='runes'?><a/>", "\"runes\" is unknown"),
        (&"<a>".repeat(33), "more than 32 deep"),
        (&format!("<a>{}</a>", "<b/>".repeat(50_000)), "more than 50000 elements"),
        (&format!("<a{crowded}/>"), "more than 64 attributes"),
    ] {
        assert!(refusal(source).contains(cause), "{cause}: {}", refusal(source));
    }
    assert_eq!(refusal(b"<a>\n\xff</a>"), "line 2: the text is not valid UTF-8");
}

#[test]
fn the_writer_is_compact_and_escapes() {
    let mut writer = Writer::new("a", "A");
    writer.unless_empty("none", |_| {}).attribute("k", "\"\n").open("b").close();
    writer.unless_empty("c", |writer| _ = writer.leaf("d", "</d>&\0\u{ffff}"));
    let expected = "<a xmlns=\"A\" k=\"&quot;&#10;\"><b/><c><d>&lt;/d&gt;&amp;\u{fffd}\u{fffd}</d></c></a>";
    assert_eq!(writer.finish().split_once("?>").unwrap().1, expected);
}

proptest! {
    #[test]
    fn written_text_is_read_back(text in "[ -~\t\r\né𝄞]{0,40}") {
        let mut writer = Writer::new("a", "A");
        writer.attribute("k", &text).text(&text);
        let written = writer.finish();
        let document = parse(&written);
        prop_assert_eq!(document.root().attribute("k"), Some(text.as_str()));
        prop_assert_eq!(document.root().text(), text.trim_ascii());
    }

    #[test]
    fn any_markup_is_read_or_refused(source in "<a>(<a>|</a>|<p:é k='é'/>|&#233;|<!--|-->|<!\\[CDATA\\[|]]>|[<>&;:=/?'é ]){0,12}</a>") {
        match Document::parse(&source, Limits::MESSAGE) {
            Ok(document) => prop_assert!(document.root().descendants().all(|element| source.contains(element.name()))),
            Err(error) => prop_assert_eq!(error.line, 1),
        }
    }
}
