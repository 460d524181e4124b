//! The DevTools protocol over a pipe: JSON messages, each ended by a NUL. No port is opened.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

/// Only there so that a stuck browser cannot hang a test run.
const PATIENCE: Duration = Duration::from_secs(120);

const FLAGS: [&str; 8] = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-first-run",
];

/// A browser with one tab, to which all calls go.
pub struct DevTools {
    browser: Child,
    messages: Receiver<Value>,
    last_id: u64,
    session: Option<Value>,
}

impl DevTools {
    /// Starts `program` with its profile in `folder`, which this process must have made.
    pub fn start(program: &Path, folder: &Path) -> Self {
        let is_root = fs::metadata(folder).is_ok_and(|folder| folder.uid() == 0);
        // The browser wants the pipe as descriptors 3 and 4, which only a shell can arrange safely.
        let mut browser = Command::new("sh")
            .args([
                "-c",
                r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#,
            ])
            .arg(program)
            .args(FLAGS)
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!(
                "--user-data-dir={}",
                folder.join("profile").display()
            ))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("a shell");
        let pipe = BufReader::new(browser.stdout.take().expect("a pipe from the browser"));
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            pipe.split(0)
                .map_while(|message| serde_json::from_slice(&message.ok()?).ok())
                .try_for_each(|message| sender.send(message))
        });
        let mut devtools = Self {
            browser,
            messages,
            last_id: 0,
            session: None,
        };
        let tab = devtools.call("Target.createTarget", json!({ "url": "about:blank" }));
        let request = json!({ "targetId": tab["targetId"], "flatten": true });
        devtools.session =
            Some(devtools.call("Target.attachToTarget", request)["sessionId"].take());
        devtools
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut request = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        let pipe = self.browser.stdin.as_mut().expect("a pipe to the browser");
        pipe.write_all(format!("{request}\0").as_bytes())
            .expect("a running browser");
        let mut reply = self.receive(|message| message["id"] == self.last_id);
        assert!(reply["error"].is_null(), "{method} failed: {reply}");
        reply["result"].take()
    }

    pub fn wait_for(&self, event: &str) {
        self.receive(|message| message["method"] == event);
    }

    fn receive(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self
                .messages
                .recv_timeout(PATIENCE)
                .expect("an answer from the browser");
            if wanted(&message) {
                return message;
            }
        }
    }
}

impl Drop for DevTools {
    fn drop(&mut self) {
        // A browser whose pipe closes ends by itself, and takes its own children with it.
        drop(self.browser.stdin.take());
        while self.messages.recv_timeout(Duration::from_secs(5)).is_ok() {}
        let _ = self.browser.kill();
        let _ = self.browser.wait();
    }
}
