//! Opens a page in a headless Chromium and uses it as a reader would. For tests only: whatever
//! goes wrong is a panic.

mod devtools;

use std::path::PathBuf;
use std::{env, fs};

use serde_json::{Value, json};
use tempfile::TempDir;

use devtools::DevTools;

const BROWSERS: [&str; 4] = ["chromium", "chromium-browser", "google-chrome", "chrome"];

/// A page that is open in a headless browser.
pub struct Page {
    // Declared first, so that the browser ends before its folder is removed.
    devtools: DevTools,
    _folder: TempDir,
}

impl Page {
    /// Loads `html` from a file. Without a browser it prints a note and returns `None`, unless
    /// `$CI` is set: there a test that cannot run must not pass.
    pub fn open(html: &str) -> Option<Self> {
        let Some(browser) = find_browser() else {
            let advice = "no browser found; install Chromium or set $CHROME";
            assert!(env::var_os("CI").is_none(), "{advice}");
            eprintln!("skipped: {advice}");
            return None;
        };
        let folder = TempDir::new().expect("a temporary folder");
        let file = folder.path().join("page.html");
        fs::write(&file, html).expect("a writable temporary folder");
        let mut devtools = DevTools::start(&browser, folder.path());
        devtools.call("Page.enable", json!({}));
        devtools.call(
            "Page.navigate",
            json!({ "url": format!("file://{}", file.display()) }),
        );
        let mut page = Self {
            devtools,
            _folder: folder,
        };
        while page.eval("location.protocol + document.readyState") != "file:complete" {
            page.devtools.wait_for("Page.loadEventFired");
        }
        Some(page)
    }

    /// The value of a JavaScript expression.
    pub fn eval(&mut self, expression: &str) -> Value {
        let request = json!({ "expression": expression, "returnByValue": true });
        let mut reply = self.devtools.call("Runtime.evaluate", request);
        assert!(
            reply["exceptionDetails"].is_null(),
            "{expression} threw: {reply}"
        );
        reply["result"]["value"].take()
    }

    /// The text of each element that matches `selector` and is not hidden.
    pub fn visible(&mut self, selector: &str) -> Vec<String> {
        let texts = self.eval(&format!(
            "[...document.querySelectorAll({})]
                .filter(element => element.checkVisibility()).map(element => element.textContent)",
            json!(selector)
        ));
        serde_json::from_value(texts).expect("a list of texts")
    }

    /// Clicks the first element that the CSS selector matches.
    pub fn click(&mut self, selector: &str) {
        self.eval(&format!(
            "document.querySelector({}).click()",
            json!(selector)
        ));
    }

    /// Presses a key for each character, wherever the focus is.
    pub fn type_text(&mut self, text: &str) {
        for key in text.chars() {
            for kind in ["keyDown", "keyUp"] {
                let event = json!({ "type": kind, "key": key, "text": key });
                self.devtools.call("Input.dispatchKeyEvent", event);
            }
        }
    }

    /// Makes the window `width` CSS pixels wide.
    pub fn resize(&mut self, width: u32) {
        let screen =
            json!({ "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        self.devtools
            .call("Emulation.setDeviceMetricsOverride", screen);
    }
}

fn find_browser() -> Option<PathBuf> {
    env::var_os("CHROME").map(PathBuf::from).or_else(|| {
        env::split_paths(&env::var_os("PATH")?)
            .flat_map(|folder| BROWSERS.map(|name| folder.join(name)))
            .find(|path| path.is_file())
    })
}
