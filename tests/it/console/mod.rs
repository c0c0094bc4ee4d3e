//! The console in a real browser, with real radios at the other end.

mod browser;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use mcxd::model::Transport;
use mcxd::ue::{Event, Raise};

use self::browser::Browser;
use crate::http::{CIRCLE, column, fire, id, north, site, start, start_at, token};
use crate::support::process::{PATIENCE, Process, Signal};

fn console(server: &Process, operator: &str) -> Browser {
    let mut page = Browser::open(&format!("{}/#token={}", server.operator(operator).origin, token(operator)));
    page.see("#health", "Live");
    page
}

#[tokio::test(flavor = "multi_thread")]
async fn an_alert_is_drawn_on_the_map_and_a_radio_enters_acknowledges_and_is_released() {
    let server = start("");
    let (alice, bob) = (server.radio_at("alice", north(3000)).await, server.radio_at("bob", north(-3000)).await);
    let mut page = console(&server, "control");
    page.wait_until("location.hash === ''");
    // The map fits the two, so its middle is between them and they are over 300 pixels from it.
    page.see("#health", "2 users on the map");
    let (x, y) = page.find("#map");

    page.click("#new-circle");
    page.drag((x, y), (x + 100.0, y));
    page.see("#reach", "Would reach nobody now");
    page.click("#information");
    page.type_text("Rockfall");
    page.click("#review");
    page.see("#confirm", "Rockfall");
    assert_eq!(column(&server.operator("control").read("alerts"), "id"), [""; 0]);
    page.click("#confirm-yes");
    page.see("#verdict", "It has reached nobody yet");

    alice.report_position(north(0)).await.unwrap();
    assert_eq!(alice.wait_for(Event::alert).await.unwrap().information.as_deref(), Some("Rockfall"));
    page.see("#verdict", "The only recipient has got it");
    page.see("#timeline", "Engine 7 entered");
    page.see("#timeline", "Engine 7 acknowledged");

    page.click("#modify-alert");
    page.see("#reach", "Would reach 1 user");
    page.drag((x + 100.0, y), (x, y + 390.0));
    page.see("#reach", "Would reach 2 users");
    page.click("#review");
    page.click("#confirm-yes");
    bob.wait_for(Event::alert).await.unwrap();
    page.see("#verdict", "All 2 have got it");

    page.click("#cancel-alert");
    page.click("#confirm-yes");
    for radio in [alice, bob] {
        radio.wait_for(Event::cancellation).await.unwrap();
    }
    page.see("#no-alerts", "No alert is going on");
    page.see("#timeline", "cancelled the alert");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_keyboard_alone_signs_in_draws_a_polygon_finds_a_user_and_cancels() {
    let server = start("");
    let alice = server.radio_at("alice", north(0)).await;
    alice.affiliate([fire()]).await.unwrap();
    alice.activate_aliases([id("chief").parse().unwrap()]).await.unwrap();
    let mut page = Browser::open(&server.operator("control").origin);
    for (token, selector, answer) in [
        ("wrong".to_owned(), "#sign-in-problem", "not an operator's"),
        (token("control"), "#health", "1 user on the map"),
    ] {
        page.tab_to("#token");
        page.type_text(&token);
        page.press("Enter");
        page.see(selector, answer);
    }

    page.tab_to("#new-polygon");
    // A triangle round the middle of the map, where the only radio is.
    let keys = "Enter ArrowUp Enter ArrowDown ArrowDown ArrowLeft Enter ArrowRight ArrowRight Enter";
    keys.split(' ').for_each(|key| page.press(key));
    page.see("#reach", "Would reach 1 user");
    for button in ["#review", "#confirm-yes"] {
        page.tab_to(button);
        page.press("Enter");
    }
    assert!(alice.wait_for(Event::alert).await.unwrap().criteria.unwrap().starts_with("polygon:"));
    page.see("#verdict", "The only recipient has got it");

    page.press("/");
    page.type_text("chief");
    page.press("Enter");
    for text in ["Engine 7", "fire@mc.example.org", "chief@mc.example.org"] {
        page.see("#user", text);
    }
    page.press("Escape");
    for button in ["#cancel-alert", "#confirm-yes"] {
        page.tab_to(button);
        page.press("Enter");
    }
    alice.wait_for(Event::cancellation).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_unreached_come_first_and_a_users_text_stays_text() {
    const HOSTILE: &str = "<img src=x onerror=alert(1)></li><b>bold</b>";
    let site = site();
    let csv = format!("id,name,organization,profile\n{},{HOSTILE},{HOSTILE},responder\n", id("zed"));
    site.write("directory/hostile.csv", csv);
    let server = start_at(site, "");
    let (alice, _bob) = (server.radio_at("alice", north(0)).await, server.radio_at("bob", north(100)).await);
    let zed = server.radio_builder(&id("zed"), Transport::Tcp).ue_label(HOSTILE).register().await.unwrap();
    zed.report_position(north(200)).await.unwrap();
    drop(zed);
    let mut page = console(&server, "control");
    alice.raise(Raise::adhoc(format!("{CIRCLE}, org:\"{HOSTILE}\"")).information(HOSTILE)).await.unwrap();

    page.see("#verdict", "1 of 2 has not got it");
    page.see("#unreached", "no connection");
    for selector in ["#unreached", "#alerts", "#alert-title", "#alert-facts", "#timeline"] {
        page.see(selector, HOSTILE);
    }
    page.click("#unreached button");
    for selector in ["#user-title", "#user-facts", "#devices"] {
        page.see(selector, HOSTILE);
    }
    page.press("/");
    page.type_text("onerror");
    page.see("#results", HOSTILE);
    assert_eq!(page.evaluate("document.querySelectorAll('img, b').length"), 0);
}

#[test]
fn a_lost_connection_is_said_plainly_and_the_page_recovers_by_itself() {
    let mut server = start("");
    let mut page = console(&server, "watcher");
    assert_eq!(page.evaluate("document.querySelector('#tools').checkVisibility()"), false);
    // A frozen server closes nothing, like a cut cable.
    server.signal(Signal::SIGSTOP);
    page.see("#notice", "Connection lost");
    page.see("#health", "Not connected");
    server.signal(Signal::SIGCONT);
    server.operator("control").raise(CIRCLE);
    page.see("#health", "Live");
    page.see("#alerts", "Ad hoc alert");
    page.wait_until("document.querySelector('#notice').hidden");
    server.stop(Signal::SIGKILL);
    page.see("#notice", "Connection lost");
}

#[tokio::test(flavor = "multi_thread")]
async fn tiles_come_from_the_configured_address() {
    const TILE: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>"#;
    let site = site();
    let tiles = TcpListener::bind((site.ip(), 0)).unwrap();
    let url = format!("http://{}/{{z}}/{{x}}/{{y}}.svg", tiles.local_addr().unwrap());
    let server = start_at(site, &format!("http.tiles = \"{url}\"\nhttp.tiles_attribution = \"Test tiles\""));
    let _alice = server.radio_at("alice", north(0)).await;
    let (sender, requests) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        tiles.incoming().flatten().try_for_each(|mut socket| {
            let head: Vec<_> =
                BufReader::new(&socket).lines().map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
            _ = write!(socket, "HTTP/1.0 200 OK\r\nContent-Type: image/svg+xml\r\n\r\n{TILE}");
            sender.send(head.join("\n"))
        })
    });
    let mut page = console(&server, "control");
    page.see("#attribution", "Test tiles");
    // The tile of level 16 that holds 47° N, 8° E.
    let request = std::iter::repeat_with(|| requests.recv_timeout(PATIENCE).unwrap())
        .find(|head| head.contains("/16/34224/23050.svg"));
    assert!(!request.unwrap().contains(&token("control")));
}
