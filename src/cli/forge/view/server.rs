//! Answers the page's requests, and refuses those of any other page.

use std::net::{Ipv4Addr, TcpListener};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;

use serde_json::json;
use tiny_http::{Header, Method, Request, Response, Server};

use super::captures::Capture;
use super::instruments::{self, Instruments};
use super::measuring::Measuring;
use super::pictures::Pictures;
use super::request::{Answer, Query};
use super::settings::Settings;
use tbcforge_core::{Error, Result};

macro_rules! page_files {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}
const PAGE: [(&str, &str); 12] = page_files![
    "index.html",
    "style.css",
    "main.js",
    "state.js",
    "server.js",
    "loading.js",
    "screen.js",
    "pointer.js",
    "timeline.js",
    "tuning.js",
    "scopes.js",
    "data.js"
];

/// The page runs only its own scripts, and no other page may frame it or load from it.
const HEADERS: [(&str, &str); 5] = [
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    ),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cache-Control", "no-store"),
];

pub struct Viewer {
    port: u16,
    captures: Vec<Capture>,
    settings: Settings,
    pictures: Pictures,
    instruments: Instruments,
    measuring: Measuring,
}

pub fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|cause| {
        Error::invalid(format!(
            "cannot listen on port {port}: {cause}; give another --port, or leave it out"
        ))
    })
}

/// Starts the threads, which run until the program ends.
pub fn start(
    listener: TcpListener,
    captures: Vec<Capture>,
    settings: Settings,
) -> Result<Arc<Viewer>> {
    /// A browser keeps this many requests open at once.
    const WORKERS: usize = 6;
    let port =
        listener.local_addr().map_err(|cause| Error::io("listen on", "the port", cause))?.port();
    let server = Server::from_listener(listener, None)
        .map_err(|cause| Error::invalid(format!("cannot start the server: {cause}")))?;
    let ((pictures, instruments), measuring) = (Default::default(), Measuring::new(&captures[0]));
    let (server, viewer) = (
        Arc::new(server),
        Arc::new(Viewer { port, captures, settings, pictures, instruments, measuring }),
    );
    for _ in 0..WORKERS {
        let (server, viewer) = (server.clone(), viewer.clone());
        thread::spawn(move || server.incoming_requests().for_each(|request| viewer.serve(request)));
    }
    let own = viewer.clone();
    thread::spawn(move || own.measuring.run(&own.captures));
    Ok(viewer)
}

impl Viewer {
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/", self.port)
    }

    /// Removes any copy of a pipe. The threads still hold the captures, so they are never dropped.
    pub fn close(&self) {
        self.captures.iter().for_each(Capture::close);
    }

    /// Another site can point its own name at this machine, or make a browser ask for this address.
    fn is_from_own_page(&self, request: &Request) -> bool {
        let values = |name: &'static str| {
            request
                .headers()
                .iter()
                .filter(move |it| it.field.equiv(name))
                .map(|it| it.value.as_str())
        };
        let is_own = |host: &str| {
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        values("Host").count() == 1
            && values("Host").all(is_own)
            && values("Origin").all(|origin| origin.strip_prefix("http://").is_some_and(is_own))
            && values("Sec-Fetch-Site").all(|site| ["same-origin", "none"].contains(&site))
    }

    fn serve(&self, request: Request) {
        let (path, query) = request.url().split_once('?').unwrap_or((request.url(), ""));
        let outcome = if !self.is_from_own_page(&request) {
            Err((403, format!("open {} from your browser's address bar", self.address())))
        } else if *request.method() != Method::Get {
            Err((405, "nothing here can be changed".into()))
        } else {
            match catch_unwind(AssertUnwindSafe(|| self.answer(path, &Query::parse(query)))) {
                Ok(Ok(Some(answer))) => Ok(answer),
                Ok(Ok(None)) => Err((404, "there is no such page".into())),
                Ok(Err(error)) => Err((422, error.to_string())),
                Err(_) => Err((500, "tbcforge failed on this frame; please report it".into())),
            }
        };
        let (status, answer) = match outcome {
            Ok(answer) => (200, answer),
            Err((status, text)) => {
                (status, Answer { media_type: "text/plain; charset=utf-8", body: text.into() })
            }
        };
        let mut response = Response::from_data(answer.body)
            .with_status_code(status)
            .with_chunked_threshold(usize::MAX);
        for (name, value) in HEADERS.into_iter().chain([("Content-Type", answer.media_type)]) {
            response.add_header(Header::from_bytes(name, value).expect("they are ASCII"));
        }
        // The page may have been closed.
        let _ = request.respond(response);
    }

    fn answer(&self, path: &str, query: &Query) -> Result<Option<Answer>> {
        let name = if path == "/" { "index.html" } else { path.trim_start_matches('/') };
        if let Some((_, text)) = PAGE.iter().find(|(file, _)| *file == name) {
            let media_type = match name.rsplit('.').next() {
                Some("html") => "text/html; charset=utf-8",
                Some("css") => "text/css; charset=utf-8",
                _ => "text/javascript; charset=utf-8",
            };
            return Ok(Some(Answer { media_type, body: text.as_bytes().into() }));
        } else if name == "status" {
            return Ok(Some(Answer {
                media_type: "application/json",
                body: self.measuring.status(&self.captures[0]).into(),
            }));
        }
        let (index, _busy) = (query.number::<usize>("capture")?, self.measuring.busy());
        let Some(capture) = self.captures.get(index) else { return Ok(None) };
        Ok(Some(match name {
            "about" => Answer::json(&json!({
                "captures": Vec::from_iter(self.captures.iter().map(instruments::description)),
                "controls": self.settings.controls(),
            })),
            "picture" => self.pictures.answer((index, capture), &self.settings, query)?,
            "samples" => instruments::samples(capture, query)?,
            "find" => instruments::find(capture, query)?,
            "rf" => self.instruments.rf(&self.captures[0], query)?,
            "data" => self.instruments.data_lines(&self.captures[0], query)?,
            _ => return Ok(None),
        }))
    }
}
