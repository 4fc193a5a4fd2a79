//! A plugin on a track, and the command line to compare it with.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::LazyLock;

use bellows_engine::Files;
use bellows_engine::project::{Embedded, Project};
use bellows_host::{Audio, Instance, Processor, STEREO};

pub const RATE: usize = 44_100;
pub const NOTE_ON: u8 = 0x90;
pub const NOTE_OFF: u8 = 0x80;
pub const CONTROLLER: u8 = 0xB0;
pub const PRESSURE: u8 = 0xD0;
pub const BEND: u8 = 0xE0;

/// Cargo builds the plugin's library beside this test, as a dependency; here it is bundled.
static BUNDLE: LazyLock<PathBuf> = LazyLock::new(|| {
    let name = format!("{DLL_PREFIX}bellows_plugin{DLL_SUFFIX}");
    let built = std::env::current_exe().unwrap().with_file_name(&name);
    let target = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (copy, bundle) = (target.join("debug").join(name), target.join("bundled/Bellows.clap"));
    fs::create_dir_all(target.join("debug")).unwrap();

    // Other test processes may be bundling too, or have the bundle loaded.
    let lock = File::create(target.join("bundle.lock")).unwrap();
    lock.lock().unwrap();
    let modified = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    if modified(&bundle) < Some(modified(&built).expect("the plugin's library")) {
        fs::remove_dir_all(target.join("bundled")).ok();
        fs::copy(&built, &copy).unwrap();
        // The bundler reads bundler.toml from the working directory.
        std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..")).unwrap();
        nice_plug_xtask::bundle(target, "bellows-plugin", &[], false).unwrap();
    }
    bundle
});

pub fn instance(id: &CStr) -> Instance {
    Instance::new(&BUNDLE, id).unwrap()
}

/// The project of a file that has never been on disk.
pub fn project(bytes: &[u8]) -> Project {
    project_with(bytes, &[])
}

pub fn project_with(bytes: &[u8], companions: &[(&str, &[u8])]) -> Project {
    let companions = companions.iter().map(|&(name, bytes)| (name.into(), bytes.to_vec())).collect();
    let files = Files { name: "song".into(), bytes: bytes.to_vec(), companions, ..Files::default() };
    Project { file: Some(Embedded::pack(&files).unwrap()), ..Project::default() }
}

pub struct Track {
    /// Declared first, as it must be dropped first.
    pub processor: Processor,
    pub instance: Instance,
}

impl Track {
    /// Activates the instance and starts the transport, at 120 beats a minute.
    pub fn start(mut instance: Instance, rate: usize) -> Self {
        let mut processor = instance.activate(rate as u32).unwrap();
        processor.transport.playing = true;
        Self { processor, instance }
    }

    pub fn with(id: &CStr, project: &Project, rate: usize) -> Self {
        let mut instance = instance(id);
        instance.load(project).unwrap();
        Self::start(instance, rate)
    }

    pub fn playing(file: &[u8]) -> Self {
        Self::with(STEREO, &project(file), RATE)
    }

    pub fn set(&mut self, parameter: &str, value: &str) {
        self.processor.automate(self.instance.change(parameter, value).unwrap());
    }

    /// The main output.
    pub fn record(&mut self, frames: usize) -> Audio {
        self.processor.record(frames).unwrap().swap_remove(0)
    }

    /// Plays a key at full velocity, `start` frames from now.
    pub fn key(&mut self, key: u8, start: usize, frames: usize) {
        self.processor.send_midi(start, [NOTE_ON, key, 127]);
        self.processor.send_midi(start + frames, [NOTE_OFF, key, 0]);
    }
}

/// What `bellows render` makes of a file.
pub fn render(file: &[u8], options: &str) -> Audio {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("song"), folder.path().join("out.wav"));
    fs::write(&input, file).unwrap();
    let call = ["bellows".into(), "render".into(), input.into(), "-o".into(), output.clone().into()];
    let call = call.into_iter().chain(options.split_whitespace().map(OsString::from));
    assert_eq!(bellows_cli::run(call), ExitCode::SUCCESS);
    let samples: Vec<f32> = hound::WavReader::open(output).unwrap().samples().map(Result::unwrap).collect();
    samples.as_chunks().0.to_vec()
}
