//! The screen without a window, and without any audio being processed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bellows_core::Document;
use bellows_engine::project::{Bank, Embedded, Project};
use bellows_engine::{Files, HostTime, Layout};
use bellows_furnace::file::{ChipId, Module, write_song};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use nice_plug::prelude::{GuiContextInner, ParamPtr, ParamSetter, PluginApi, PluginState};

use super::monitor::{COLUMNS, Monitor, Subject, Wish};
use super::screen::Screen;
use crate::params::BellowsParams;

/// Counts the parameter edits, each of which marks a project as changed.
#[derive(Default)]
struct Host(AtomicUsize);

#[expect(unsafe_code, reason = "the trait's signatures; the pointers are not used")]
impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }
    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}
    unsafe fn raw_set_parameter_normalized(&self, _: ParamPtr, _: f32) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}
    fn get_state(&self) -> PluginState {
        unreachable!("the editor does not read whole state")
    }
    fn set_state(&self, _: PluginState) {}
    fn request_restart(&self) {}
}

fn editor<'a>(params: &Arc<BellowsParams>, host: &'a Host) -> Harness<'a> {
    let mut screen = Screen::new(Arc::clone(params), 1);
    let builder = Harness::builder().with_size(egui::vec2(super::FIRST_SIZE.width, super::FIRST_SIZE.height));
    builder.build_ui(move |ui| screen.show(ui, &ParamSetter::new(host)))
}

fn click(editor: &mut Harness, params: &BellowsParams, label: &str) {
    editor.get_by_label(label).click();
    editor.step();
    while params.worker().is_busy() {
        std::thread::yield_now();
    }
    editor.run_steps(2);
}

fn song(title: &str) -> Vec<u8> {
    write_song(&Module { title: title.into(), ..Module::new(&[ChipId::Sn76489]) })
}

#[test]
fn one_click_loads_the_demo_and_marks_the_project_as_changed() {
    let (params, host) = (Arc::default(), Host::default());
    let mut editor = editor(&params, &host);
    editor.get_by_label("No song loaded");
    assert_eq!(host.0.load(Ordering::Relaxed), 0);
    click(&mut editor, &params, "Load the demo song");
    editor.get_by_label(&params.session().view().document.unwrap().info().title);
    assert!(host.0.load(Ordering::Relaxed) > 0);
}

#[test]
fn shows_what_was_restored_then_what_is_chosen_and_why_a_file_fails() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("good.fur"), song("Chosen")).unwrap();
    std::fs::write(folder.path().join("bad.fur"), &song("")[..60]).unwrap();
    let path = Some(folder.path().join("gone.fur"));
    let files = Files { name: "gone.fur".into(), path, bytes: song("Restored"), ..Files::default() };
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    params.session().restore(&Project { file: Embedded::pack(&files).ok(), ..Project::default() }.to_json());

    let mut editor = editor(&params, &host);
    editor.get_by_label("Restored");
    editor.get_by_label_contains("song 150.00, host");
    click(&mut editor, &params, "bad.fur");
    editor.get_by_label_contains("cut short");
    editor.get_by_label("Restored");
    click(&mut editor, &params, "good.fur");
    editor.get_by_label("Chosen");
    assert!(editor.query_by_label_contains("cut short").is_none());

    click(&mut editor, &params, "Mute Square 2");
    assert_eq!(params.session().view().project.bus_of(1), None);
    let heard = || {
        (0..4).map(|channel| params.session().view().project.bus_of(channel).is_some()).collect::<Vec<_>>()
    };
    click(&mut editor, &params, "Solo Noise");
    assert_eq!(heard(), [false, false, false, true]);
    click(&mut editor, &params, "Solo Noise");
    assert_eq!(heard(), [true; 4]);

    click(&mut editor, &params, "Next");
    editor.get_by_label_contains("cut short");
    click(&mut editor, &params, "Next");
    assert!(editor.query_by_label_contains("cut short").is_none());
    assert!(params.recent.lock().unwrap()[0].ends_with("good.fur"));
}

#[test]
fn a_part_is_switched_on_given_an_instrument_and_played() {
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    let mut engine = params.session().activate(Layout { sample_rate: 48_000, buses: 1 });
    let mut editor = editor(&params, &host);
    click(&mut editor, &params, "Part 3");
    click(&mut editor, &params, "Part on");
    assert!(params.session().view().project.parts[2].enabled);
    let edits = host.0.load(Ordering::Relaxed);
    click(&mut editor, &params, "02   Bellows reed");
    assert_eq!(host.0.load(Ordering::Relaxed), edits + 1);

    let pos = editor.get_by_label("Keyboard").rect().center();
    for pressed in [true, false] {
        editor.event(egui::Event::PointerMoved(pos));
        let (button, modifiers) = (egui::PointerButton::Primary, egui::Modifiers::NONE);
        editor.event(egui::Event::PointerButton { pos, button, pressed, modifiers });
        editor.run_steps(3);
        let mut is_heard = false;
        engine.process(
            HostTime::default(),
            &params.settings(|_| true),
            256,
            std::iter::empty(),
            |_, buses| {
                is_heard |= buses[0].iter().any(|frame| frame[0].abs() > 1e-3);
            },
        );
        assert!(is_heard);
        assert_eq!(params.session().exchange().held_notes(2), usize::from(pressed));
    }
}

#[test]
fn instrument_text_is_loaded_as_it_is_typed() {
    let bytes = include_bytes!("../../../crates/out-of-phase/src/text/builtin/reed-organ.txt").to_vec();
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    params.session().open_bytes("reed.txt", bytes);
    let mut editor = editor(&params, &host);
    click(&mut editor, &params, "Edit text");
    editor.get_by_label("Instrument text").focus();
    editor.step();
    editor.get_by_label("Instrument text").type_text("\nnonsense");
    editor.run_steps(4);
    click(&mut editor, &params, "Edit text");
    editor.get_by_label_contains("nonsense");
}

#[test]
fn a_built_in_instrument_is_edited_as_the_parts_own_file() {
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    params.session().set_part_bank(0, Bank::OutOfPhase);
    let mut editor = editor(&params, &host);
    click(&mut editor, &params, "Edit text");
    editor.get_by_label("Instrument text").focus();
    editor.step();
    editor.get_by_label("Instrument text").type_text("\n# mine");
    editor.run_steps(4);
    click(&mut editor, &params, "Edit text");
    let view = params.session().view();
    assert_eq!(view.project.parts[0].bank, Bank::File);
    assert!(view.parts[0].instruments.as_ref().unwrap().instrument_text(0).unwrap().contains("# mine"));
}

#[test]
fn tab_reaches_the_keys_and_arrows_and_enter_play_them() {
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    let mut engine = params.session().activate(Layout { sample_rate: 48_000, buses: 1 });
    let mut editor = editor(&params, &host);
    let reaches_keys = (0..100).any(|_| {
        editor.key_press(egui::Key::Tab);
        editor.run_steps(2);
        editor.get_by_label("Keyboard").is_focused()
    });
    assert!(reaches_keys);
    editor.key_press(egui::Key::ArrowRight);
    editor.key_down(egui::Key::Enter);
    editor.run_steps(2);
    engine.process(HostTime::default(), &params.settings(|_| true), 64, std::iter::empty(), |_, _| {});
    assert!(params.session().exchange().holds_key(0, 61));
}

#[test]
fn a_rom_is_chosen_like_a_song_and_the_zoom_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("song.fur"), song("Kept")).unwrap();
    std::fs::write(folder.path().join("drums.BIN"), [0x11; 8192]).unwrap();
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    params.session().open(&folder.path().join("song.fur"));
    let mut editor = editor(&params, &host);
    click(&mut editor, &params, "drums.BIN");
    editor.get_by_label("Kept");
    assert!(params.session().view().project.rhythm_rom.is_some());
    click(&mut editor, &params, "Remove ROM");
    assert!(params.session().view().project.rhythm_rom.is_none());
    click(&mut editor, &params, "Zoom");
    click(&mut editor, &params, "200 %");
    assert_eq!(*params.zoom.lock().unwrap(), 2.0);
}

#[test]
fn the_monitor_follows_the_song_and_pictures_the_instrument() {
    let document: Arc<dyn Document> =
        bellows_furnace::load("", &bellows_furnace::demo_song()).unwrap().unwrap().into();
    let (subject, mut monitor) = (Some(Subject(document, 0)), Monitor::default());
    monitor.follow(&Wish { song: subject.clone(), song_time: Some(42.9), instrument: subject });
    while monitor.sights().overview.len() < COLUMNS {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let sights = monitor.sights();
    // The song lasts 34.1 s, and its ninth channel is unused.
    assert!((sights.progress.unwrap() - 0.257).abs() < 0.002);
    let sounds = |levels: &Vec<f32>| levels.iter().any(|level| level.abs() > 0.01);
    assert!(sounds(&sights.traces[0]) && !sounds(&sights.traces[8]));
    assert!(sights.overview.iter().filter(|peaks| sounds(peaks)).count() > COLUMNS * 9 / 10);
    assert!(sights.portrait.routing.is_some() && sights.portrait.curves.len() == 6);
}

#[test]
fn a_file_outside_the_songs_folder_is_read_once_its_folder_is_allowed() {
    let root = tempfile::tempdir().unwrap();
    std::fs::create_dir(root.path().join("songs")).unwrap();
    std::fs::write(root.path().join("tune.nas"), "TITLE 'Borrowed'\n240: C3").unwrap();
    std::fs::write(root.path().join("songs/song.nas"), "#include '../tune.nas'").unwrap();
    std::fs::write(root.path().join("songs/first.fur"), song("First")).unwrap();
    let (params, host) = (Arc::<BellowsParams>::default(), Host::default());
    params.session().open(&root.path().join("songs/first.fur"));
    let mut editor = editor(&params, &host);
    assert!(editor.query_by_label("Allow files under this folder").is_none());
    for label in ["song.nas", "Up", "Allow files under this folder", "songs/"] {
        click(&mut editor, &params, label);
        editor.get_by_label("First");
    }
    click(&mut editor, &params, "song.nas");
    editor.get_by_label("Borrowed");
}
