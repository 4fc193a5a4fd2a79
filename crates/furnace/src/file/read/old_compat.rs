//! The compatibility flags before format 240: three runs of bytes in the header.

use super::reader::Reader;
use crate::file::{Compat, Flags, Result};

/// Each byte's key, and the version from which it holds a value.
type Run = &'static [(&'static str, u16)];

#[rustfmt::skip]
pub const FIRST: Run = &[
    ("limitSlides", 37), ("linearPitch", 37), ("loopModality", 37), ("properNoiseLayout", 43),
    ("waveDutyIsVol", 43), ("resetMacroOnPorta", 45), ("legacyVolumeSlides", 45),
    ("compatibleArpeggio", 45), ("noteOffResetsSlides", 45), ("targetResetsSlides", 45),
    ("arpNonPorta", 47), ("algMacroBehavior", 47), ("brokenShortcutSlides", 49),
    ("ignoreDuplicateSlides", 50), ("stopPortaOnNoteOff", 62), ("continuousVibrato", 62),
    ("brokenDACMode", 64), ("oneTickCut", 65), ("newInsTriggersInPorta", 66), ("arp0Reset", 69),
];

#[rustfmt::skip]
pub const SECOND: Run = &[
    ("brokenSpeedSel", 70), ("noSlidesOnFirstTick", 71), ("rowResetsArpPos", 71), ("ignoreJumpAtEnd", 71),
    ("buggyPortaAfterSlide", 72), ("gbInsAffectsEnvelope", 72), ("sharedExtStat", 78),
    ("ignoreDACModeOutsideIntendedChannel", 83), ("e1e2AlsoTakePriority", 83), ("newSegaPCM", 84),
    ("fbPortaPause", 85), ("snDutyReset", 86), ("pitchMacroIsLinear", 90), ("pitchSlideSpeed", 94),
    ("oldOctaveBoundary", 97), ("noOPN2Vol", 98), ("newVolumeScaling", 99), ("volMacroLinger", 99),
    ("brokenOutVol", 99), ("e1e2StopOnSameNote", 100), ("brokenPortaArp", 101), ("snNoLowPeriods", 108),
    ("delayBehavior", 110), ("jumpTreatment", 113), ("autoSystem", 115), ("disableSampleMacro", 117),
    ("brokenOutVol2", 121), ("oldArpStrategy", 130),
];

#[rustfmt::skip]
pub const THIRD: Run = &[
    ("brokenPortaLegato", 138), ("brokenFMOff", 155), ("preNoteNoEffect", 168), ("oldDPCM", 183),
    ("resetArpPhaseOnNewNote", 184), ("ceilVolumeScaling", 188), ("oldAlwaysSetVolume", 191),
    ("oldSampleOffset", 200),
];

/// How Furnace behaved before each version, where that is not today's default.
#[rustfmt::skip]
const IMPLIED: &[(u16, &str, u8)] = &[
    (37, "limitSlides", 1), (37, "loopModality", 0), (43, "properNoiseLayout", 0),
    (45, "resetMacroOnPorta", 1), (45, "legacyVolumeSlides", 1), (45, "compatibleArpeggio", 1),
    (46, "arpNonPorta", 1), (46, "algMacroBehavior", 1), (49, "brokenShortcutSlides", 1),
    (62, "stopPortaOnNoteOff", 1), (66, "newInsTriggersInPorta", 0), (69, "arp0Reset", 0),
    (71, "ignoreJumpAtEnd", 1), (72, "buggyPortaAfterSlide", 1), (72, "gbInsAffectsEnvelope", 0),
    (78, "sharedExtStat", 0), (83, "ignoreDACModeOutsideIntendedChannel", 1), (84, "newSegaPCM", 0),
    (85, "fbPortaPause", 1), (86, "snDutyReset", 1), (90, "pitchMacroIsLinear", 0),
    (97, "oldOctaveBoundary", 1), (97, "noOPN2Vol", 1), (99, "newVolumeScaling", 0),
    (99, "volMacroLinger", 0), (99, "brokenOutVol", 1), (101, "brokenPortaArp", 1),
    (108, "snNoLowPeriods", 1), (110, "delayBehavior", 1), (113, "jumpTreatment", 1),
    (117, "disableSampleMacro", 1), (130, "oldArpStrategy", 1), (138, "brokenPortaLegato", 1),
    (155, "brokenFMOff", 1), (168, "preNoteNoEffect", 1), (183, "oldDPCM", 1),
    (191, "oldAlwaysSetVolume", 1), (200, "oldSampleOffset", 1),
];

pub struct OldCompat(Flags);

impl OldCompat {
    pub fn implied_by(version: u16) -> Self {
        let mut flags = Flags::default();
        for (_, key, value) in IMPLIED.iter().filter(|(before, ..)| version < *before) {
            flags.set(key, value);
        }
        Self(flags)
    }

    pub fn read(&mut self, reader: &mut Reader, run: Run) -> Result<()> {
        for (&(key, since), value) in run.iter().zip(reader.take(run.len())?) {
            if reader.version >= since {
                self.0.set(key, value);
            }
        }
        Ok(())
    }

    pub fn finish(self, reader: &Reader) -> Compat {
        const PARTLY_LINEAR: i32 = 1;
        if reader.version < 237 && self.0.int("linearPitch", PARTLY_LINEAR) == PARTLY_LINEAR {
            reader.warn("the song's partly linear pitch is played as fully linear, as in today's Furnace, so slides may differ");
        }
        Compat::from_flags(&self.0)
    }
}
