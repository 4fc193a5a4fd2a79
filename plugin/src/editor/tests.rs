//! The screen without a window, and without any audio being processed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bellows_engine::Files;
use bellows_engine::project::{Embedded, Project};
use bellows_furnace::file::{ChipId, Module, write_song};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use nice_plug::prelude::{GuiContextInner, ParamPtr, ParamSetter, PluginApi, PluginState};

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

    click(&mut editor, &params, &params.session().view().document.unwrap().info().channels[1]);
    assert_eq!(params.session().view().project.bus_of(1), None);
}
