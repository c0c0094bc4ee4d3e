//! SQLite files that must be refused, and left as they are.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use super::*;

fn filled() -> Site {
    let site = Site::sqlite();
    let node = Node::start(lead(&site.url));
    node.commit(1, (0..500).map(|n| put(&n.to_string(), &"x".repeat(600))).collect(), vec![event("one")]);
    node.writer.close().unwrap();
    site
}

/// As a crash leaves it: with commits that are only in the log.
fn crashed(sql: &str) -> Site {
    let (running, site) = (filled(), Site::sqlite());
    let connection = rusqlite::Connection::open(running.path("mcxd.db")).unwrap();
    connection.execute_batch(sql).unwrap();
    for name in ["mcxd.db", "mcxd.db-wal"] {
        fs::copy(running.path(name), site.path(name)).unwrap();
    }
    site
}

fn refusal(site: &Site) -> StoreError {
    let contents = || ["mcxd.db", "mcxd.db-wal"].map(|name| fs::read(site.path(name)).unwrap_or_default());
    let before = contents();
    let mut read = |_: &str, _: &str, value: &[u8]| {
        serde_json::from_slice::<String>(value).map(drop).map_err(|error| error.to_string())
    };
    let error = open(&site.url).and_then(|mut store| store.load(&mut read)).unwrap_err();
    assert!(contents() == before, "the store was changed");
    assert!(error.to_string().contains("mcxd.db"), "{error}");
    error
}

#[test]
fn a_file_that_is_not_ours_is_refused() {
    let (text, database) = (Site::sqlite(), Site::sqlite());
    fs::write(text.path("mcxd.db"), "notes\n".repeat(100)).unwrap();
    database.sql("CREATE TABLE recipes (name)").unwrap();
    for site in [text, database] {
        assert!(matches!(refusal(&site), StoreError::Foreign { .. }));
    }
}

#[test]
fn a_damaged_file_is_refused() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        Vec::clear,
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[40 * 4096..42 * 4096].fill(0xff),
        |bytes| bytes[100..4096].fill(0),
    ];
    for damage in damages {
        let site = filled();
        let mut bytes = fs::read(site.path("mcxd.db")).unwrap();
        damage(&mut bytes);
        fs::write(site.path("mcxd.db"), bytes).unwrap();
        let error = refusal(&site);
        assert!(matches!(error, StoreError::Damaged { .. }), "{error}");
    }
}

#[test]
fn a_refusal_does_not_fold_the_log_into_the_file() {
    assert!(matches!(refusal(&crashed("PRAGMA user_version = 99")), StoreError::Newer { .. }));
    let error = refusal(&crashed("UPDATE mcxd_state SET value = x'7b' WHERE key = '7'"));
    assert!(error.to_string().contains("is damaged: the user row \"7\" cannot be read"), "{error}");
}

#[test]
fn a_store_in_use_is_refused_under_any_name() {
    let site = filled();
    let node = Node::start(lead(&site.url));
    node.commit(1, vec![put("a", "1")], vec![]);
    assert!(matches!(refusal(&site), StoreError::InUse { .. }));
    symlink(site.path("mcxd.db"), site.path("link.db")).unwrap();
    assert!(matches!(open(&Url::Sqlite(site.path("link.db"))), Err(StoreError::InUse { .. })));
    node.commit(2, vec![put("a", "2")], vec![]);
}

#[test]
fn the_log_of_a_deleted_store_is_not_replayed_into_a_new_one() {
    let site = crashed("DELETE FROM mcxd_state WHERE key < '3'");
    fs::remove_file(site.path("mcxd.db")).unwrap();
    assert_eq!(load(&mut lead(&site.url)), rows([]));
}

#[test]
fn only_the_owner_can_read_a_store_or_a_backup_and_closing_folds_the_log_in() {
    let site = Site::sqlite();
    let node = Node::start(lead(&site.url));
    node.commit(1, vec![put("a", "1")], vec![]);
    backup(&site.url, &site.path("copy.db")).unwrap();
    for name in ["mcxd.db", "mcxd.db-wal", "copy.db"] {
        assert_eq!(fs::metadata(site.path(name)).unwrap().permissions().mode() & 0o777, 0o600, "{name}");
    }
    node.writer.close().unwrap();
    assert!(!site.path("mcxd.db-wal").exists());
}

#[test]
fn a_backup_of_a_missing_store_creates_nothing() {
    let site = Site::sqlite();
    assert!(backup(&site.url, &site.path("copy.db")).unwrap_err().to_string().contains("mcxd.db: No such file"));
    assert_eq!(fs::read_dir(&site.folder).unwrap().count(), 0);
}
