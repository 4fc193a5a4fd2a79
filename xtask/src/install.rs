//! Puts the bundles where hosts look for one user's plugins, which takes no administrator.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result};

use crate::{CLAP_BUNDLE, VST3_BUNDLE};

pub fn install(bundled: &Path) -> Result<()> {
    let home = if cfg!(windows) { env::var_os("LOCALAPPDATA").map(PathBuf::from) } else { env::home_dir() };
    let folders = folders(env::consts::OS, &home.context("you have no home folder")?);
    for (bundle, folder) in [CLAP_BUNDLE, VST3_BUNDLE].into_iter().zip(folders) {
        let target = folder.join(bundle);
        replace(&bundled.join(bundle), &target)
            .with_context(|| format!("cannot write {}", target.display()))?;
        println!("Installed {}", target.display());
    }
    Ok(())
}

/// For CLAP and for VST3. On Windows, `home` is the folder of local application data.
fn folders(system: &str, home: &Path) -> [PathBuf; 2] {
    let under = |parent: &str| ["CLAP", "VST3"].map(|format| home.join(parent).join(format));
    match system {
        "windows" => under("Programs/Common"),
        "macos" => under("Library/Audio/Plug-Ins"),
        _ => [".clap", ".vst3"].map(|folder| home.join(folder)),
    }
}

/// Writing into the old files would crash a host that has them loaded, and a copy that fails
/// must leave them whole.
fn replace(source: &Path, target: &Path) -> io::Result<()> {
    let fresh = target.with_added_extension("new");
    remove(&fresh)?;
    copy(source, &fresh)?;
    remove(target)?;
    fs::rename(fresh, target)
}

fn remove(path: &Path) -> io::Result<()> {
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
}

/// A bundle is a file or a folder, depending on format and system.
fn copy(source: &Path, target: &Path) -> io::Result<()> {
    target.parent().map_or(Ok(()), fs::create_dir_all)?;
    if !source.is_dir() {
        return fs::copy(source, target).map(drop);
    }
    fs::read_dir(source)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&source.join(&name), &target.join(&name))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_bundle_leaves_nothing_of_the_old_and_a_missing_one_leaves_it_whole() {
        let root = tempfile::tempdir().unwrap();
        let (source, target) =
            (root.path().join("built"), folders("macos", root.path())[1].join(VST3_BUNDLE));
        for (folder, file) in [(&source, "new"), (&target, "old")] {
            fs::create_dir_all(folder.join("Contents")).unwrap();
            fs::write(folder.join("Contents").join(file), file).unwrap();
        }
        assert!(replace(&root.path().join("missing"), &target).is_err());
        assert!(target.join("Contents/old").exists());
        replace(&source, &target).unwrap();
        assert_eq!(fs::read(target.join("Contents/new")).unwrap(), b"new");
        assert!(!target.join("Contents/old").exists());
        assert_eq!(fs::read_dir(root.path().join("Library/Audio/Plug-Ins/VST3")).unwrap().count(), 1);
    }
}
