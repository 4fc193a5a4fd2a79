//! The editor's real window, inside a host's, on an X server without a screen.

use std::time::{Duration, Instant};

use bellows_furnace::demo_song;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{self, ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

use crate::listen::assert_same;
use crate::projects::saved_state;
use crate::track::{RATE, Track};

/// Blue, green and red of the logo.
const BRASS: [u8; 3] = [0x4B, 0xB0, 0xE3];
/// Only a failure waits this long.
const PATIENCE: Duration = Duration::from_mins(2);
const FIRST_SIZE: (u16, u16) = (1200, 700);

struct Frame {
    server: RustConnection,
    window: u32,
}

impl Frame {
    fn new() -> Self {
        let (server, screen) = x11rb::connect(None).unwrap();
        let (screen, window) = (&server.setup().roots[screen], server.generate_id().unwrap());
        let (width, height, class) =
            (screen.width_in_pixels, screen.height_in_pixels, WindowClass::INPUT_OUTPUT);
        let black = CreateWindowAux::new().background_pixel(0);
        server.create_window(0, window, screen.root, 0, 0, width, height, 0, class, 0, &black).unwrap();
        server.map_window(window).unwrap().check().unwrap();
        Self { server, window }
    }

    /// The size of the editor, once it has drawn its logo.
    fn editor(&self) -> Option<(u16, u16)> {
        let child = *self.server.query_tree(self.window).ok()?.reply().ok()?.children.first()?;
        let size = self.server.get_geometry(child).ok()?.reply().ok()?;
        let corner =
            self.server.get_image(ImageFormat::Z_PIXMAP, child, 0, 0, 80, 80, !0).ok()?.reply().ok()?;
        corner.data.chunks(4).any(|pixel| pixel[..3] == BRASS).then_some((size.width, size.height))
    }

    fn mouse(&self, kind: u8, (x, y): (u16, u16)) {
        let button = u8::from(kind != xproto::MOTION_NOTIFY_EVENT);
        self.server
            .xtest_fake_input(kind, button, 0, x11rb::NONE, x as i16, y as i16, 0)
            .unwrap()
            .check()
            .unwrap();
    }
}

#[track_caller]
fn serve_until(track: &mut Track, mut is_done: impl FnMut(&mut Track) -> bool) {
    let start = Instant::now();
    while !is_done(track) {
        assert!(start.elapsed() < PATIENCE, "the window did not get there");
        track.instance.serve_editor().unwrap();
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
#[ignore = "needs Xvfb and OpenGL: see .ci/run"]
fn the_window_opens_closes_and_reopens_without_changing_the_sound() {
    let frame = Frame::new();
    let (mut track, mut unwatched) = (Track::playing(&demo_song()), Track::playing(&demo_song()));
    let mut listen = |track: &mut Track| assert_same(&track.record(RATE / 4), &unwatched.record(RATE / 4));
    for scale in [1, 2, 1] {
        track.instance.open_editor(frame.window, scale.into()).unwrap();
        serve_until(&mut track, |_| frame.editor() == Some((FIRST_SIZE.0 * scale, FIRST_SIZE.1 * scale)));
        listen(&mut track);
        track.instance.close_editor().unwrap();
        serve_until(&mut track, |_| frame.editor().is_none());
        listen(&mut track);
    }

    track.instance.open_editor(frame.window, 1.0).unwrap();
    serve_until(&mut track, |_| frame.editor() == Some(FIRST_SIZE));
    let corner = (FIRST_SIZE.0 - 4, FIRST_SIZE.1 - 4);
    // The window must have drawn a frame with the button down before the mouse moves on.
    serve_until(&mut track, |track| {
        frame.mouse(xproto::BUTTON_RELEASE_EVENT, corner);
        let moved = (corner.0 + 100, corner.1 + 50);
        for (kind, place) in [
            (xproto::MOTION_NOTIFY_EVENT, corner),
            (xproto::BUTTON_PRESS_EVENT, corner),
            (xproto::MOTION_NOTIFY_EVENT, moved),
        ] {
            frame.mouse(kind, place);
            let start = Instant::now();
            serve_until(track, |_| start.elapsed() > Duration::from_millis(500));
        }
        frame.editor().is_some_and(|size| size != FIRST_SIZE)
    });
    frame.mouse(xproto::BUTTON_RELEASE_EVENT, corner);
    serve_until(&mut track, |_| frame.editor() == Some((1300, 750)));
    track.instance.close_editor().unwrap();
    assert_eq!(saved_state(&mut track.instance)["fields"]["window"], "[1300.0,750.0]");
}

#[test]
#[ignore = "needs Xvfb and OpenGL: see .ci/run"]
fn the_window_takes_its_size_and_zoom_from_the_project() {
    let (frame, mut track) = (Frame::new(), Track::playing(&demo_song()));
    let state = serde_json::json!({ "params": {}, "fields": { "window": "[1100,600]", "zoom": "1.5" } });
    track.instance.restore(&crate::projects::with_length(&state.to_string())).unwrap();
    track.instance.open_editor(frame.window, 1.0).unwrap();
    serve_until(&mut track, |_| frame.editor() == Some((1650, 900)));
    track.instance.close_editor().unwrap();
}
