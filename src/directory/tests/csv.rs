use super::*;

const OTHERS: (&str, &str) = ("d.toml", "groups = [{ id = 'sip:g@mc' }, { id = 'sip:h@mc' }]\n[profiles.responder]");
const CLEAN: &str = "id,profile,organization,groups,enabled\n\
    sip:a@mc,responder,\"Fire, North\",sip:g@mc sip:h@mc,true\n\
    sip:b@mc,,,sip:g@mc,false\n";

fn load(text: &str) -> Checked<Directory> {
    Directory::from_texts(&[OTHERS, ("u.csv", text)], &context())
}

#[test]
fn a_row_is_the_same_user_as_a_table() {
    let toml = r#"users = [
        { id = "sip:b@mc", groups = ["sip:g@mc"], enabled = false },
        { id = "sip:a@mc", profile = "responder", organization = "Fire, North", groups = ["sip:h@mc", "sip:g@mc"] }]"#;
    assert_eq!(clean(&[OTHERS, ("u.csv", CLEAN)]).to_json(), clean(&[OTHERS, ("u.toml", toml)]).to_json());
}

#[test]
fn spreadsheet_habits_change_nothing() {
    let separated = |by: &str| CLEAN.replace(',', by).replace(&format!("Fire{by}"), "Fire,");
    let expected = clean(&[OTHERS, ("u.csv", CLEAN)]).to_json();
    for text in [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        separated(";"),
        separated("\t"),
        format!("sep=;\n{}", separated(";")),
        format!("\n,,,,\n{}", CLEAN.replace('\n', ",,\n\n , ,,\n")),
        CLEAN.replace("id,profile,organization", " ID ,Profile,Organisation").replace("true", "YES"),
        CLEAN.replace("sip:a@mc,responder", " SIP:a@MC\u{a0}, RESPONDER\u{200b}"),
        CLEAN.replace("responder,\"Fire, North\"", "responder, \"Fire, North\" "),
        CLEAN.replace("@mc sip", "@mc | sip"),
        CLEAN.replace("@mc sip", "@mc;sip"),
        CLEAN.replace("sip:g@mc sip:h@mc", "\"sip:g@mc,\nsip:h@mc\""),
        CLEAN.replace("sip:b@mc", "id,profile,organization,groups,enabled\n# night shift\nsip:b@mc"),
    ] {
        assert_eq!(clean(&[OTHERS, ("u.csv", &text)]).to_json(), expected, "{text}");
    }
}

#[test]
fn what_is_skipped_is_said() {
    let (directory, warnings) = load("Radio users\n\nid,notes,role\nsip:a@mc,new,driver\nsip:b@mc\n").unwrap();
    assert_eq!(directory.users().len(), 2);
    assert_problems(
        &warnings,
        &[
            ("u.csv:1: warning", "title"),
            ("u.csv:3: warning", "\"notes\" is unknown"),
            ("u.csv:5: warning", "1 of 3 cells"),
        ],
    );
}

#[test]
fn what_is_ambiguous_is_an_error_at_its_line() {
    for (text, line, words) in [
        ("sip:a@mc,responder\n", 1, "no header"),
        ("sip:a@mc,responder\nid,profile\n", 1, "above the header"),
        ("id,profle\nsip:a@mc,responder\n", 1, "did you mean \"profile\"?"),
        ("id,role,Role\n", 1, "given twice"),
        ("id,organization\n\n\nsip:a@mc,Fire, North\n", 4, "column 3 has a value but no heading"),
        ("id,name\nsip:a@mc,\"A\nsip:b@mc,B\n", 2, "not closed"),
        ("id,name\nsip:a@mc,\"A\nsip:b@mc,B\"\n", 2, "not closed"),
        ("id\nsip:a@mc;responder\n", 2, "not a single identity"),
        ("id,name\nsip:a@mc,\"two\nlines\"\n,B\n", 4, "id is missing"),
        ("id,enabled\nsip:a@mc,maybe\n", 2, "true or false"),
    ] {
        assert_problems(&load(text).unwrap_err(), &[(&format!("u.csv:{line}: error"), words)]);
    }
}
