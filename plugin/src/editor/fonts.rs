//! Borrows one of the system's fonts for Japanese, Chinese and Korean, when a name first needs it.

use std::sync::{Arc, LazyLock};

use egui::{Context, FontData, FontDefinitions, Id};

/// The fonts that we carry end before the East Asian scripts begin.
const FIRST_EAST_ASIAN: char = '\u{2e80}';
const FAMILIES: [&str; 12] = [
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Source Han Sans",
    "Hiragino Sans",
    "Hiragino Kaku Gothic ProN",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "IPAGothic",
    "TakaoGothic",
    "VL Gothic",
    "Droid Sans Fallback",
];
const NAME: &str = "east asian";

static FONT: LazyLock<Option<Arc<FontData>>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_system_fonts();
    let families = FAMILIES.map(fontdb::Family::Name);
    let found = fonts.query(&fontdb::Query { families: &families, ..fontdb::Query::default() })?;
    fonts.with_face_data(found, |bytes, index| {
        Arc::new(FontData { index, ..FontData::from_owned(bytes.to_vec()) })
    })
});

/// Makes `text` legible from the next frame on, if the system has a font for it.
pub fn provide_for(context: &Context, text: &str) {
    let has_tried = |data: &mut egui::util::IdTypeMap| {
        std::mem::replace(data.get_temp_mut_or_default(Id::unique(NAME)), true)
    };
    if text.chars().any(|letter| letter >= FIRST_EAST_ASIAN)
        && !context.data_mut(has_tried)
        && let Some(font) = &*FONT
    {
        let mut definitions = FontDefinitions::default();
        definitions.font_data.insert(NAME.to_owned(), Arc::clone(font));
        definitions.families.values_mut().for_each(|family| family.push(NAME.to_owned()));
        context.set_fonts(definitions);
    }
}
