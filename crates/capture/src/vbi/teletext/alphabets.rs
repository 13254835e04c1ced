//! The characters of teletext's alphabets (clause 15.6).
//!
//! The standard gives only pictures of them. Where several Unicode characters look like a picture, the
//! one here is the one that the language is written with, such as Ż for the Polish Ƶ.

/// The characters of codes 20 to 7F, in rows of 16.
pub type Table = [&'static str; 6];

/// The codes of the Latin G0 set that differ from country to country.
pub const NATIONAL_CODES: [u8; 13] = *b"#$@[\\]^_`{|}~";

// Their characters in each national option subset (table 36).
pub const CZECH: &str = "#ůčťžýířéáěúš";
pub const ENGLISH: &str = "£$@←½→↑#—¼‖¾÷";
pub const ESTONIAN: &str = "#õŠÄÖŽÜÕšäöžü";
pub const FRENCH: &str = "éïàëêùî#èâôûç";
pub const GERMAN: &str = "#$§ÄÖÜ^_°äöüß";
pub const ITALIAN: &str = "£$é°ç→↑#ùàòèì";
pub const LATVIAN: &str = "#$ŠėęŽčūšąųžį";
pub const POLISH: &str = "#ńąŻŚŁćóężśłź";
pub const ROMANIAN: &str = "#¤ŢÂŞĂÎıţâşăî";
pub const SLOVENIAN: &str = "#ËČĆŽĐŠëčćžđš";
pub const SPANISH: &str = "ç$¡áéíóú¿üñèà";
pub const SWEDISH: &str = "#¤ÉÄÖÅÜ_éäöåü";
pub const TURKISH: &str = "₺ğİŞÖÇÜĞışöçü";

const SIGNS: &str = " !\"#$%&'()*+,-./";
const DIGITS: &str = "0123456789:;<=>?";
const CAPITALS: &str = "@ABCDEFGHIJKLMNO";

/// Table 35.
pub const LATIN_G0: Table = [
    " !\"#¤%&'()*+,-./",
    DIGITS,
    CAPITALS,
    "PQRSTUVWXYZ[\\]^_",
    "`abcdefghijklmno",
    "pqrstuvwxyz{¦}~■",
];

/// Table 38.
pub const SERBIAN_G0: Table =
    [SIGNS, DIGITS, "ЧАБЦДЕФГХИЈКЛМНО", "ПЌРСТУВЃЉЊЗЋЖЂШЏ", "чабцдефгхијклмно", "пќрстувѓљњзћжђш■"];

/// Table 39.
pub const RUSSIAN_G0: Table = [
    " !\"#$%ы'()*+,-./",
    DIGITS,
    "ЮАБЦДЕФГХИЙКЛМНО",
    "ПЯРСТУЖВЬЪЗШЭЩЧЫ",
    "юабцдефгхийклмно",
    "пярстужвьъзшэщч■",
];

/// Table 40.
pub const UKRAINIAN_G0: Table = [
    " !\"#$%ї'()*+,-./",
    DIGITS,
    "ЮАБЦДЕФГХИЙКЛМНО",
    "ПЯРСТУЖВЬІЗШЄЩЧЇ",
    "юабцдефгхийклмно",
    "пярстужвьізшєщч■",
];

/// Table 42.
pub const GREEK_G0: Table = [
    SIGNS,
    "0123456789:;«=»?",
    "ΐΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟ",
    "ΠΡ\u{374}ΣΤΥΦΧΨΩΪΫάέήί",
    "ΰαβγδεζηθικλμνξο",
    "πρςστυφχψωϊϋόύώ■",
];

/// Table 44. Each code is one shape of a letter, so these are Unicode's presentation forms. They are
/// escaped because an editor would show them in the opposite order.
pub const ARABIC_G0: Table = [
    " !\"£$%\u{fef0}\u{fef1})(*+\u{60c}-./",
    "0123456789:\u{61b}>=<\u{61f}",
    "\u{fe94}\u{fe80}\u{fe92}\u{fe8f}\u{fe98}\u{fe95}\u{fe8e}\u{fe8d}\
     \u{fe91}\u{fe93}\u{fe97}\u{fe9b}\u{fe9f}\u{fea3}\u{fea7}\u{fea9}",
    "\u{feab}\u{fead}\u{feaf}\u{feb3}\u{feb7}\u{febb}\u{febf}\u{fec3}\
     \u{fec7}\u{fecb}\u{fecf}\u{fe9c}\u{fea0}\u{fea4}\u{fea8}#",
    "\u{640}\u{fed3}\u{fed7}\u{fedb}\u{fedf}\u{fee3}\u{fee7}\u{feeb}\
     \u{feed}\u{fef0}\u{fef3}\u{fe99}\u{fe9d}\u{fea1}\u{fea5}\u{fef4}",
    "\u{feef}\u{fecc}\u{fed0}\u{fed4}\u{fed1}\u{fed8}\u{fed5}\u{fed9}\
     \u{fee0}\u{fedd}\u{fee4}\u{fee1}\u{fee8}\u{fee5}\u{fefb}■",
];

/// Table 46.
pub const HEBREW_G0: Table = [
    " !\"£$%&'()*+,-./",
    DIGITS,
    CAPITALS,
    "PQRSTUVWXYZ←½→↑#",
    "\u{5d0}\u{5d1}\u{5d2}\u{5d3}\u{5d4}\u{5d5}\u{5d6}\u{5d7}\
     \u{5d8}\u{5d9}\u{5da}\u{5db}\u{5dc}\u{5dd}\u{5de}\u{5df}",
    "\u{5e0}\u{5e1}\u{5e2}\u{5e3}\u{5e4}\u{5e5}\u{5e6}\u{5e7}\u{5e8}\u{5e9}\u{5ea}₪‖¾÷■",
];

/// Column 4 of a G2 set, as marks that stand alone and as marks that go on a letter.
const LONE_MARKS: &str = " ˋˊˆ˜ˉ˘˙¨.˚ˏˍ˝˛ˇ";
pub const MARKS: [char; 15] = [
    '\u{300}', '\u{301}', '\u{302}', '\u{303}', '\u{304}', '\u{306}', '\u{307}', '\u{308}',
    '\u{323}', '\u{30a}', '\u{327}', '\u{332}', '\u{30b}', '\u{328}', '\u{30c}',
];

const G2_SIGNS: &str = "°±²³×µ¶·÷’”»¼½¾¿";

/// Table 37.
pub const LATIN_G2: Table = [
    " ¡¢£$¥#§¤‘“«←↑→↓",
    G2_SIGNS,
    LONE_MARKS,
    "—¹®©™♪€‰α   ⅛⅜⅝⅞",
    "\u{2126}ÆÐªĦ ĲĿŁØŒºÞŦŊŉ",
    "ĸæđðħıĳŀłøœßþŧŋ■",
];

/// Table 41.
pub const CYRILLIC_G2: Table = [
    " ¡¢£ ¥#§ ‘“«←↑→↓",
    G2_SIGNS,
    LONE_MARKS,
    "—¹®©™♪€‰αŁłß⅛⅜⅝⅞",
    "DEFGIJKLNQRSUVWZ",
    "defgijklnqrsuvwz",
];

/// Table 43.
pub const GREEK_G2: Table = [
    " ab£ehi§:‘“k←↑→↓",
    "°±²³×mnp÷’”t¼½¾x",
    LONE_MARKS,
    "?¹®©™♪€‰αΊΎΏ⅛⅜⅝⅞",
    "CDFGJLQRSUVWYZΆΉ",
    "cdfgjlqrsuvwyzΈ■",
];

/// Table 45.
pub const ARABIC_G2: Table = [
    " \u{fec9}\u{fe81}\u{fe83}\u{fe85}\u{fe87}\u{fe8b}\u{fe8a}\
     \u{fb7c}\u{fb7d}\u{fb7a}\u{fb58}\u{fb59}\u{fb56}\u{fb8a}\u{fb94}",
    "\u{660}\u{661}\u{662}\u{663}\u{664}\u{665}\u{666}\u{667}\
     \u{668}\u{669}\u{fece}\u{fecd}\u{fefc}\u{feec}\u{feea}\u{fee9}",
    "àABCDEFGHIJKLMNO",
    "PQRSTUVWXYZëêùî\u{feca}",
    "éabcdefghijklmno",
    "pqrstuvwxyzâôûç ",
];
