//! From the model to a song file of the current format.

use super::draft::StoredMacro;
use super::layout::features::{FEATURES, Feature};
use super::layout::transfer::Transfer;
use super::layout::{SONG_MAGIC, element, macro_list, port, row};
use super::{
    Channel, FORMAT_VERSION, Flags, Groove, Instrument, Macro, Module, Note, Patchbay, Result, Row, Sample,
    Subsong, Wavetable,
};

const HEADER_POSITION: usize = 32;

/// An uncompressed .fur file. A channel gets as many effect columns as its rows use, and missing
/// orders play pattern 0; a module that is otherwise outside the limits will not load again.
pub fn write_song(module: &Module) -> Vec<u8> {
    let elements = elements(module);
    // Pointers have a fixed size, so a first try tells where the header ends.
    let first_block = HEADER_POSITION + header(module, &elements, 0).len();
    let mut file = Writer::default();
    file.bytes(SONG_MAGIC).u16(FORMAT_VERSION).u16(0).u32(HEADER_POSITION as u32);
    file.0.resize(HEADER_POSITION, 0);
    file.bytes(&header(module, &elements, first_block));
    file.0.extend(elements.into_iter().flat_map(|(_, blocks)| blocks).flatten());
    file.0
}

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend(bytes);
        self
    }

    fn u16(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    fn u32(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    fn f32(&mut self, value: f32) -> &mut Self {
        self.u32(value.to_bits())
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend(text.bytes().filter(|&byte| byte != 0));
        self.bytes(&[0])
    }

    fn groove(&mut self, groove: &Groove) -> &mut Self {
        self.bytes(&[groove.length as u8]).bytes(groove.speeds.map(u16::to_le_bytes).as_flattened())
    }

    fn feature(&mut self, code: [u8; 2], body: &[u8]) {
        self.bytes(&code).u16(body.len() as u16).bytes(body);
    }

    /// What was written, as a block with this ID.
    fn block(&self, id: &str) -> Vec<u8> {
        [id.as_bytes(), &(self.0.len() as u32).to_le_bytes(), &self.0].concat()
    }
}

impl Transfer for Writer {
    fn version(&self) -> u16 {
        FORMAT_VERSION
    }

    fn number(&mut self, value: u32, bytes: usize) -> Result<u32> {
        self.bytes(&value.to_le_bytes()[..bytes]);
        Ok(value)
    }

    fn is_exhausted(&self) -> bool {
        false
    }
}

/// The blocks of each kind.
type Elements = Vec<(u8, Vec<Vec<u8>>)>;

fn elements(module: &Module) -> Elements {
    let flags = |id: &str, flags: &Flags| Writer::default().text(&flags.to_string()).block(id);
    vec![
        (element::SUBSONGS, module.subsongs.iter().map(subsong).collect()),
        (element::CHIP_FLAGS, module.chips.iter().map(|chip| flags("FLAG", &chip.flags)).collect()),
        (element::COMPAT, vec![flags("CFLG", &module.compat.to_flags())]),
        (element::COMMENT, vec![Writer::default().text(&module.comment).block("CMNT")]),
        (
            element::GROOVES,
            module.grooves.iter().map(|it| Writer::default().groove(it).block("GROV")).collect(),
        ),
        (element::INSTRUMENTS, module.instruments.iter().map(instrument).collect()),
        (element::WAVETABLES, module.wavetables.iter().map(wavetable).collect()),
        (element::SAMPLES, module.samples.iter().map(sample).collect()),
        (element::PATTERNS, patterns(module)),
    ]
}

fn header(module: &Module, elements: &Elements, mut position: usize) -> Vec<u8> {
    let mut out = Writer::default();
    out.text(&module.title).text(&module.author).text(&module.system_name).text(&module.album);
    let japanese_names = [0; 4];
    out.bytes(&japanese_names).f32(module.tuning).bytes(&[module.system_name.is_empty().into()]);
    out.f32(module.master_volume).u16(module.channel_count() as u16).u16(module.chips.len() as u16);
    for chip in &module.chips {
        out.u16(chip.id as u16).u16(chip.channel_count as u16);
        out.f32(chip.volume).f32(chip.pan).f32(chip.front_rear);
    }
    let connections = match &module.patchbay {
        Patchbay::Automatic => &[][..],
        Patchbay::Manual(connections) => connections,
    };
    out.u32(connections.len() as u32);
    for connection in connections {
        out.u16(connection.speaker as u16).u16((connection.chip * port::OUTPUTS + connection.output) as u16);
    }
    out.bytes(&[(module.patchbay == Patchbay::Automatic).into()]);
    for (kind, blocks) in elements.iter().filter(|(_, blocks)| !blocks.is_empty()) {
        out.bytes(&[*kind]).u32(blocks.len() as u32);
        for block in blocks {
            out.u32(position as u32);
            position += block.len();
        }
    }
    out.bytes(&[element::END]).block("INF2")
}

fn subsong(subsong: &Subsong) -> Vec<u8> {
    const SHOWN_EVERYWHERE: u8 = 3;
    let (mut out, channels) = (Writer::default(), &subsong.channels);
    out.f32(subsong.tick_rate).bytes(&[subsong.arpeggio_speed, subsong.effect_divider]);
    out.u16(subsong.pattern_length as u16).u16(subsong.order_count as u16);
    out.bytes(&[subsong.rows_per_beat, subsong.rows_per_bar]);
    out.u16(subsong.virtual_tempo_numerator).u16(subsong.virtual_tempo_denominator);
    out.groove(&subsong.speeds).text(&subsong.name).text(&subsong.comment);
    for channel in channels {
        out.0.extend((0..subsong.order_count).map(|order| channel.orders.get(order).unwrap_or(&0)));
    }
    out.0.extend(channels.iter().map(|channel| effect_columns(channel) as u8));
    let (shown, collapsed) = (vec![SHOWN_EVERYWHERE; channels.len()], vec![0; channels.len()]);
    out.bytes(&shown).bytes(&collapsed);
    for name in channels.iter().map(|it| &it.name).chain(channels.iter().map(|it| &it.short_name)) {
        out.text(name);
    }
    let default_colors = vec![0; channels.len() * size_of::<u32>()];
    out.bytes(&default_colors).block("SNG2")
}

fn effect_columns(channel: &Channel) -> usize {
    let rows = channel.patterns.iter().flat_map(|pattern| &pattern.rows);
    let last_used = rows.filter_map(|row| row.effects.iter().rposition(Option::is_some)).max();
    channel.effect_columns.max(last_used.unwrap_or(0) + 1)
}

fn patterns(module: &Module) -> Vec<Vec<u8>> {
    let mut blocks = Vec::new();
    for (subsong_number, subsong) in module.subsongs.iter().enumerate() {
        for (channel_number, channel) in subsong.channels.iter().enumerate() {
            for (number, pattern) in channel.patterns.iter().enumerate().filter(|(_, it)| !it.rows.is_empty())
            {
                let mut out = Writer::default();
                out.bytes(&[subsong_number as u8, channel_number as u8]).u16(number as u16).text("");
                for row in pattern.rows.iter().take(subsong.pattern_length) {
                    write_row(&mut out, row);
                }
                blocks.push(out.bytes(&[row::END]).block("PATN"));
            }
        }
    }
    blocks
}

fn write_row(out: &mut Writer, row: &Row) {
    let note = match row.note {
        None | Some(Note::OutOfRange) => Vec::new(),
        Some(Note::Key(key)) => vec![key],
        Some(Note::Off) => vec![row::NOTE_OFF],
        Some(Note::Release) => vec![row::RELEASE],
        Some(Note::MacroRelease) => vec![row::MACRO_RELEASE],
        Some(Note::Raw(value)) => [&[row::RAW], &value.to_le_bytes()[..]].concat(),
    };
    let cells =
        row.effects.map(|effect| effect.map_or([None; 2], |effect| [Some(effect.code), effect.value]));
    let cells = cells.as_flattened();
    let masks = cells.iter().rfold(0, |bits, cell| bits << 1 | u16::from(cell.is_some())).to_le_bytes();
    let parts = [
        (row::NOTE, !note.is_empty()),
        (row::INSTRUMENT, row.instrument.is_some()),
        (row::VOLUME, row.volume.is_some()),
        (row::EFFECT_MASKS[0], masks[0] != 0),
        (row::EFFECT_MASKS[1], masks[1] != 0),
    ];
    out.0.push(parts.iter().filter(|(_, present)| *present).map(|(flag, _)| flag).sum());
    out.0.extend(masks.iter().filter(|&&mask| mask != 0));
    out.0.extend(note.iter().chain(&row.instrument).chain(&row.volume).chain(cells.iter().flatten()));
}

fn instrument(instrument: &Instrument) -> Vec<u8> {
    let mut out = Writer::default();
    out.u16(FORMAT_VERSION).u16(instrument.kind as u16);
    out.feature(*b"NA", &Writer::default().text(&instrument.name).0);
    write_macros(&mut out, *b"MA", instrument.macros.iter().map(|(kind, it)| (kind as u8, it)));
    for (code, macros) in macro_list::OPERATOR_CODES.into_iter().zip(&instrument.operator_macros) {
        write_macros(&mut out, code, macros.iter().map(|(kind, it)| (kind as u8, it)));
    }
    for (code, feature) in FEATURES {
        let body = feature_body(feature, instrument.clone());
        if body != feature_body(feature, Instrument::default()) {
            out.feature(code, &body);
        }
    }
    out.bytes(b"EN").block("INS2")
}

fn feature_body(feature: Feature, mut instrument: Instrument) -> Vec<u8> {
    let mut out = Writer::default();
    // Only the reading direction can fail.
    let _ = feature(&mut out, &mut instrument);
    out.0
}

fn write_macros<'a>(out: &mut Writer, code: [u8; 2], macros: impl Iterator<Item = (u8, &'a Macro)>) {
    let mut list = Writer::default();
    for (kind, stored) in macros.map(|(kind, it)| (kind, StoredMacro::new(it))) {
        let flags = stored.flags | macro_list::LONG << macro_list::SIZE_SHIFT;
        list.bytes(&[kind, stored.values.len() as u8, stored.loop_start, stored.release]);
        list.bytes(&[stored.mode, flags, stored.delay, stored.speed]);
        list.0.extend(stored.values.into_iter().flat_map(i32::to_le_bytes));
    }
    if !list.0.is_empty() {
        out.feature(
            code,
            &[&macro_list::HEADER_BYTES.to_le_bytes(), &list.0[..], &[macro_list::END]].concat(),
        );
    }
}

fn wavetable(wavetable: &Wavetable) -> Vec<u8> {
    let mut out = Writer::default();
    out.text("").u32(wavetable.values.len() as u32).u32(0).u32(wavetable.max as u32);
    out.0.extend(wavetable.values.iter().copied().flat_map(i32::to_le_bytes));
    out.block("WAVE")
}

fn sample(sample: &Sample) -> Vec<u8> {
    let mut out = Writer::default();
    out.text(&sample.name).u32(sample.frame_count() as u32).u32(sample.center_rate).u32(sample.center_rate);
    let options = u8::from(sample.dither) | u8::from(sample.brr_no_filter) << 1;
    out.bytes(&[sample.depth as u8, sample.loop_mode as u8, sample.brr_emphasis.into(), options]);
    let loop_points = sample.loop_range.as_ref().map_or([u32::MAX; 2], |it| [it.start as u32, it.end as u32]);
    out.0.extend(loop_points.into_iter().chain(sample.presence).flat_map(u32::to_le_bytes));
    let mut data = sample.data.to_vec();
    data.resize(sample.depth.byte_count(sample.frame_count()), 0);
    out.bytes(&data).block("SMP2")
}
