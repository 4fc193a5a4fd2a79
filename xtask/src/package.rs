//! Packs a release, with the licence of everything that is compiled into it.

use std::collections::BTreeSet;
use std::env::consts::{ARCH, OS};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{CLAP_BUNDLE, COMMAND_LINE, PLUGIN, VST3_BUNDLE, cargo};

const DOCUMENTS: [&str; 3] = ["README.md", "LICENSE", "docs"];
/// Parts of the names of files that must be passed on, in lower case. Fonts bring their own.
const NOTICE_WORDS: [&str; 7] = ["licen", "copying", "notice", "copyright", "ofl", "ufl", "hack-regular"];
const NOTICE_FOLDERS: [&str; 2] = ["", "fonts"];

struct Library {
    /// With its version.
    name: String,
    licence: String,
    notices: Vec<PathBuf>,
}

pub fn package(bundled: &Path, command_line: &Path) -> Result<()> {
    let name = PathBuf::from(format!("bellows-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION")));
    let path = bundled.with_file_name(&name).with_added_extension("tar.gz");
    let libraries = libraries()?;
    let list = bundled.with_file_name("libraries.txt");
    let lines: Vec<_> =
        libraries.iter().map(|library| format!("{}: {}\n", library.name, library.licence)).collect();
    fs::write(&list, lines.concat())?;

    let mut archive = tar::Builder::new(GzEncoder::new(File::create(&path)?, Compression::default()));
    archive.mode(tar::HeaderMode::Deterministic);
    let mut add = |folder: &Path, source: &Path| {
        let place = name.join(folder).join(source.file_name().unwrap_or_default());
        let added = if source.is_dir() {
            archive.append_dir_all(place, source)
        } else {
            archive.append_path_with_name(source, place)
        };
        added.with_context(|| format!("cannot pack {}", source.display()))
    };
    let programs = [bundled.join(CLAP_BUNDLE), bundled.join(VST3_BUNDLE), command_line.to_owned()];
    for source in programs.into_iter().chain(DOCUMENTS.map(|document| cargo::workspace().join(document))) {
        add(Path::new(""), &source)?;
    }
    let licences = Path::new("licences");
    add(licences, &list)?;
    for library in &libraries {
        library.notices.iter().try_for_each(|notice| add(&licences.join(&library.name), notice))?;
    }
    archive.into_inner()?.finish()?;
    println!("Packed {}", path.display());
    Ok(())
}

/// Those of others that the plugin and the command line use on this system.
fn libraries() -> Result<Vec<Library>> {
    let tree = cargo::output("tree", &["--edges=normal", "--prefix=none", "-p", PLUGIN, "-p", COMMAND_LINE])?;
    let used: BTreeSet<Vec<&str>> = tree.lines().map(|line| line.split(' ').take(2).collect()).collect();
    let metadata = cargo::metadata("--locked")?;
    let mut libraries = Vec::new();
    for package in metadata["packages"].as_array().context("cargo names no packages")? {
        let text = |key: &str| package[key].as_str().unwrap_or_default();
        let version = format!("v{}", text("version"));
        if !package["source"].is_null() && used.contains(&vec![text("name"), &version]) {
            let root = Path::new(text("manifest_path")).with_file_name("");
            let files =
                NOTICE_FOLDERS.iter().filter_map(|folder| fs::read_dir(root.join(folder)).ok()).flatten();
            let mut notices: Vec<_> =
                files.flatten().map(|file| file.path()).filter(|path| is_notice(path)).collect();
            notices.sort();
            let name = format!("{}-{}", text("name"), text("version"));
            libraries.push(Library { name, licence: text("license").to_owned(), notices });
        }
    }
    Ok(libraries)
}

fn is_notice(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    NOTICE_WORDS.iter().any(|word| name.contains(word)) && path.extension().is_none_or(|kind| kind != "ttf")
}
