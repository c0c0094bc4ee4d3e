mod configured;
mod csv;
mod documents;
mod geojson;
mod manual;
mod toml;

use super::*;

fn context() -> Context {
    Context {
        partners: vec!["partner".parse().unwrap()],
        iwfs: vec![("sip:iwf@lmr".parse().unwrap(), "lmr".parse().unwrap())],
        ..Context::new("mc".parse().unwrap())
    }
}

/// Loads files that must give no problem at all.
#[track_caller]
fn clean(files: &[(&str, &str)]) -> Directory {
    let (directory, warnings) = Directory::from_texts(files, &context()).unwrap();
    assert_eq!(warnings, []);
    directory
}

#[track_caller]
fn errors(files: &[(&str, &str)]) -> Vec<Problem> {
    Directory::from_texts(files, &context()).unwrap_err()
}

/// Each problem must hold its `file:line: severity` and its words.
#[track_caller]
fn assert_problems(problems: &[Problem], expected: &[(&str, &str)]) {
    let printed: Vec<String> = problems.iter().map(Problem::to_string).collect();
    let matches = |(line, (start, words)): (&String, &(&str, &str))| line.contains(start) && line.contains(words);
    assert!(printed.len() == expected.len() && printed.iter().zip(expected).all(matches), "{printed:#?}");
}

fn members(directory: &Directory, group: &str) -> Vec<String> {
    let mut members: Vec<_> = directory.group(group).unwrap().members.iter().map(UserId::to_string).collect();
    members.sort();
    members
}

fn rights(directory: &Directory, user: &str, service: Service) -> Vec<&'static str> {
    directory.user(user).unwrap().service(service).profile.rights.iter().map(Right::as_str).collect()
}

#[test]
fn a_snapshot_can_be_shared_between_threads() {
    let directory = Arc::new(clean(&[("u.csv", "id\nsip:a@mc")]));
    assert_eq!(std::thread::spawn(move || directory.users().len()).join().unwrap(), 1);
}

#[test]
fn a_missing_name_points_to_the_file_that_could_not_be_read() {
    let group = ("g.toml", "[[groups]]\nid = 'sip:g@mc'\nmembers = ['sip:a@mc']\npermitted_area = 'zone'");
    assert_problems(
        &errors(&[("a.geojson", "{"), group, ("u.csv", "sip:a@mc")]),
        &[
            ("a.geojson:1", "not valid JSON"),
            ("g.toml:3", "may be in u.csv"),
            ("g.toml:4", "may be in a.geojson"),
            ("u.csv:1", "no header"),
        ],
    );
}

#[test]
fn rights_are_named_in_the_order_of_their_bits() {
    for (name, right) in Right::NAMED {
        assert_eq!(right.as_str(), name);
    }
}
