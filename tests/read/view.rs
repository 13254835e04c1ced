//! The server of `tbcforge view`. Its page is tested in `tests/browser`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::common::{Folder, Says};
use crate::folder_with;

struct Server {
    child: Child,
    host: String,
}

impl Server {
    fn start(folder: &Folder, arguments: &str, input: &[u8]) -> Self {
        let mut command = folder.command(&format!("view -q {arguments}"));
        // A copy of a pipe is left behind when the server is killed.
        command.env("TMPDIR", folder.path(""));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let address = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { child, host: address.trim_start_matches("http://").trim_end_matches('/').into() }
    }

    /// The status and the body. `@` in the request stands for the server's own host.
    fn ask(&self, request: &str) -> (u16, Vec<u8>) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        write!(stream, "{}\r\nConnection: close\r\n\r\n", request.replace('@', &self.host))
            .unwrap();
        stream.read_to_end(&mut answer).unwrap();
        let end = answer.windows(4).position(|it| it == b"\r\n\r\n").unwrap();
        (String::from_utf8_lossy(&answer[9..12]).parse().unwrap(), answer.split_off(end + 4))
    }

    fn get(&self, path: &str) -> (u16, Vec<u8>) {
        self.ask(&format!("GET {path} HTTP/1.1\r\nHost: @"))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

#[test]
fn only_its_own_page_is_answered_and_only_with_its_own_captures() {
    let folder = folder_with("--frames 2");
    folder.run("generate --frames 2 --pattern white -o other.tbc").success();
    let (before, server) = (folder.listing(), Server::start(&folder, "x.tbc --no-open", &[]));
    assert!(server.host.starts_with("127.0.0.1:"));
    for (request, status) in [
        ("GET / HTTP/1.1\r\nHost: @\r\nOrigin: http://@\r\nSec-Fetch-Site: none", 200),
        ("GET / HTTP/1.1\r\nHost: example.com", 403),
        ("GET / HTTP/1.1\r\nHost: 127.0.0.1", 403),
        ("GET / HTTP/1.0", 403),
        ("GET /picture HTTP/1.1\r\nHost: @\r\nOrigin: http://example.com", 403),
        ("GET /picture HTTP/1.1\r\nHost: @\r\nOrigin: null", 403),
        ("GET /picture HTTP/1.1\r\nHost: @\r\nSec-Fetch-Site: same-site", 403),
        ("POST /picture HTTP/1.1\r\nHost: @", 405),
    ] {
        assert_eq!(server.ask(request).0, status, "{request}");
    }
    for path in ["/x.tbc", "/../x.tbc", "/picture?capture=1"] {
        assert_eq!(server.get(path).0, 404, "{path}");
    }
    for query in [
        "frame=2",
        "frame=-1",
        "frame=99999999999999999999",
        "crop=999,0,0,0",
        "lines=9..3",
        "pad=",
    ] {
        assert_eq!(server.get(&format!("/picture?{query}")).0, 422, "{query}");
    }
    let plain = server.get("/picture?decoder=mono");
    assert_eq!(plain.0, 200);
    assert!(
        plain
            == server.get(
                "/picture?decoder=mono&stack=other.tbc&other-capture=other.tbc&output=new.mkv"
            )
    );
    assert_eq!(folder.listing(), before);
}

#[test]
fn a_pipe_and_a_stack_are_shown_as_their_files_are() {
    let folder = folder_with("--frames 3 --disc cav --snr 30");
    folder.run("generate --frames 3 --disc cav --snr 30 --capture 2 -o y.tbc").success();
    folder.run("stack x.tbc y.tbc -o both.tbc").success();
    let png = |arguments: &str, input: &[u8]| {
        let (status, png) = Server::start(&folder, &format!("{arguments} --no-open"), input)
            .get("/picture?frame=1&decoder=pal2d&png");
        assert_eq!(status, 200, "{arguments}");
        png
    };
    assert!(png("- --input-metadata x.tbc.db", &folder.read("x.tbc")) == png("x.tbc", &[]));
    assert!(png("x.tbc --stack y.tbc", &[]) == png("both.tbc", &[]));
}

#[test]
fn what_cannot_be_shown_is_refused_before_a_browser_is_opened() {
    let folder = folder_with("--frames 1");
    let server = Server::start(&folder, "x.tbc --no-open", &[]);
    let port = server.host.rsplit(':').next().unwrap();
    folder.run(&format!("view x.tbc --port {port}")).code(1).says(&["give another --port"]);
    folder.run("view missing.tbc").code(1).says(&["missing.tbc"]);
    folder.run("view x.tbc x.tbc x.tbc").code(1).says(&["--stack"]);
    folder.run("view x.tbc --start 2").code(1).says(&["there is no frame 2"]);
}
