//! Headless Chromium, driven with real mouse and key events over its DevTools pipe.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::{Pid, geteuid};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::process::{PATIENCE, eventually};

const FLAGS: [&str; 11] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*",
    "--remote-debugging-pipe",
];

pub type Pixel = (f64, f64);

pub struct Browser {
    child: Child,
    messages: Receiver<Value>,
    session: Option<String>,
    last_id: u64,
    /// Uncaught exceptions, and what the Content-Security-Policy stopped.
    faults: Vec<Value>,
    folder: TempDir,
}

impl Browser {
    pub fn open(url: &str) -> Browser {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new("sh");
        // Chromium wants its pipe on descriptors 3 and 4.
        command.args(["-c", r#"exec chromium "$@" 3<&0 4>&1 </dev/null >&2"#, "sh"]).args(FLAGS);
        command.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
        // It does not start as root with its sandbox.
        command.args(geteuid().is_root().then_some("--no-sandbox"));
        let log = File::create(folder.path().join("log")).unwrap();
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log).process_group(0).spawn().unwrap();
        let (output, (sender, messages)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut messages = output.split(0).map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            messages.try_for_each(|message| sender.send(message))
        });
        let mut browser = Browser { child, messages, session: None, last_id: 0, faults: Vec::new(), folder };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let attached = browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.session = attached["sessionId"].as_str().map(str::to_owned);
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        browser.call("Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
        let screen = json!({ "width": 1440, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        browser.call("Page.navigate", json!({ "url": url }));
        browser
    }

    /// The result, or null if the command failed, as one may while a page loads.
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut request = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.as_str().into();
        }
        // If Chromium is not there, reading says so.
        _ = self.child.stdin.as_mut().unwrap().write_all(format!("{request}\0").as_bytes());
        loop {
            let mut message = self.messages.recv_timeout(3 * PATIENCE).unwrap_or_else(|error| {
                let log = fs::read_to_string(self.folder.path().join("log")).unwrap();
                panic!("chromium did not answer {method} ({error}); scripts/test installs it\n{log}")
            });
            if message["id"] == self.last_id {
                return message["result"].take();
            }
            if message["method"] == "Runtime.exceptionThrown" || message["params"]["entry"]["source"] == "security" {
                self.faults.push(message);
            }
        }
    }

    /// Null if it throws.
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let value = self.call("Runtime.evaluate", params)["result"]["value"].clone();
        assert!(self.faults.is_empty(), "the page has failed: {:#?}", self.faults);
        value
    }

    #[track_caller]
    pub fn wait_until(&mut self, condition: &str) {
        eventually(condition, || (self.evaluate(condition) == true).then_some(()));
    }

    /// Waits until the element is on the screen and holds the text.
    #[track_caller]
    pub fn see(&mut self, selector: &str, text: &str) {
        let (selector, text) = (json!(selector), json!(text));
        self.wait_until(&format!(
            "(e => e.checkVisibility() && e.innerText.includes({text}))(document.querySelector({selector}))"
        ));
    }

    /// The middle of the element, once it is on the screen.
    #[track_caller]
    pub fn find(&mut self, selector: &str) -> Pixel {
        self.see(selector, "");
        let middle = self.evaluate(&format!(
            "(e => {{ e.scrollIntoView({{ block: 'nearest' }}); const box = e.getBoundingClientRect();
                return [box.x + box.width / 2, box.y + box.height / 2]; }})(document.querySelector({}))",
            json!(selector)
        ));
        serde_json::from_value(middle).unwrap()
    }

    fn mouse(&mut self, kind: &str, (x, y): Pixel) {
        let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 });
        self.call("Input.dispatchMouseEvent", event);
    }

    /// A click, if the two are the same.
    pub fn drag(&mut self, from: Pixel, to: Pixel) {
        self.mouse("mousePressed", from);
        self.mouse("mouseMoved", to);
        self.mouse("mouseReleased", to);
    }

    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        let middle = self.find(selector);
        self.drag(middle, middle);
    }

    /// A character, or a key by its name.
    pub fn press(&mut self, key: &str) {
        let (code, text) = match key {
            "Tab" => (9, ""),
            "Enter" => (13, "\r"),
            "Escape" => (27, ""),
            character if character.len() == 1 => (0, character),
            _ => (0, ""),
        };
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({ "type": kind, "key": key, "windowsVirtualKeyCode": code, "text": text }),
            );
        }
    }

    pub fn type_text(&mut self, text: &str) {
        self.call("Input.insertText", json!({ "text": text }));
    }

    /// Presses Tab until the element has the focus.
    #[track_caller]
    pub fn tab_to(&mut self, selector: &str) {
        self.see(selector, "");
        for _ in 0..60 {
            if self.evaluate(&format!("document.activeElement.matches({})", json!(selector))) == true {
                return;
            }
            self.press("Tab");
        }
        panic!("Tab never reaches {selector}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        if std::thread::panicking() && self.child.try_wait().is_ok_and(|ended| ended.is_none()) {
            let page = json!({ "expression": "document.body.innerText" });
            let request = json!({ "id": 0, "sessionId": self.session, "method": "Runtime.evaluate", "params": page });
            _ = self.child.stdin.as_mut().unwrap().write_all(format!("{request}\0").as_bytes());
            let shown =
                std::iter::from_fn(|| self.messages.recv_timeout(PATIENCE).ok()).find(|answer| answer["id"] == 0);
            eprintln!("---- the page ----\n{}", shown.unwrap_or_default()["result"]["result"]["value"]);
        }
        _ = killpg(Pid::from_raw(self.child.id().cast_signed()), Signal::SIGKILL);
        _ = self.child.wait();
    }
}
