use std::fs;

use tempfile::TempDir;

use super::*;

const HEAD: &str = "domain = 'mc'\ndirectory = ['.']\n";

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

#[test]
fn folders_are_read_at_any_depth_and_each_file_once() {
    let utf16: Vec<u8> = "\u{feff}id\tname\r\nsip:b@mc\tZoë\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = folder(&[
        ("mcxd.toml", HEAD.as_bytes()),
        ("north/A.CSV", b"id;name;password_file\r\nsip:a@mc;Zo\xeb;.secret\r\n"),
        ("north/.secret", b"hunter2\n"),
        ("south/b.csv", &utf16),
        ("users.xlsx", b"PK"),
    ]);
    std::os::unix::fs::symlink("..", folder.path().join("north/loop")).unwrap();
    let ((_, directory), warnings) = load_with_config(&folder.path().join("mcxd.toml")).unwrap();
    assert_eq!(directory.users().map(|user| user.name.as_deref()).collect::<Vec<_>>(), [Some("Zoë"); 2]);
    assert_eq!(directory.user("sip:a@mc").unwrap().password.as_deref(), Some("hunter2"));
    assert_problems(&warnings, &[("A.CSV:2: warning", "Windows-1252"), ("users.xlsx: warning", "not read")]);
}

#[test]
fn the_configuration_and_the_directory_are_checked_in_one_run() {
    let config = r#"domain = "mc"
        directory = ["d.toml", "gone"]
        adhoc.default_criteria = "crwe"
        adhoc.enable = true
        http.operators = [{ user = "sip:contrl@mc", token = "0123456789abcdef" }]
        [[partners]]
        domain = "partner"
        trusted = ["127.0.0.2"]
        profile = "gest"
        coverage = "north"
        policy = "near:far""#;
    let directory = "users = [{ id = 'sip:control@mc', rol = 'x' }]\n[profiles.guest]\n[criteria]\ncrew = 'role:crew'";
    let folder = folder(&[("mcxd.toml", config.as_bytes()), ("d.toml", directory.as_bytes())]);
    assert_problems(
        &load_with_config(&folder.path().join("mcxd.toml")).unwrap_err(),
        &[
            ("d.toml:1: error", "did you mean \"role\"?"),
            ("gone: error", "cannot be read"),
            ("mcxd.toml:3: error", "did you mean \"crew\"?"),
            ("mcxd.toml:4: error", "did you mean \"enabled\"?"),
            ("mcxd.toml:5: error", "did you mean \"sip:control@mc\"?"),
            ("mcxd.toml:9: error", "did you mean \"guest\"?"),
            ("mcxd.toml:10: error", "no area \"north\""),
            ("mcxd.toml:11: error", "near:far"),
        ],
    );
}
