use encoding_rs::GBK;

use super::super::table::testing::{lines, refusal};

const ALIGNED: &str = "            成 交 单
会员号：0001   交易日：20261218
---------------------------------------------
客户编码  名称        买卖        成交额 备注
00000001  上海 甲公司 买      1,234.50
00000002              卖 12,345,678.00 平今
客户编码  名称        买卖        成交额 备注
00000003  乙          买         -5.00
合计                     12,346,907.50
制表人：张三
";

const BOXED: &str = "成交记录
----------
|合约|手数|
|Code|Lots|
----------
|cu  |   2|
|共 1条|
买---Buy
|A|B|C|
";

fn read(text: &str) -> Vec<String> {
    lines(&GBK.encode(text).0).unwrap()
}

#[test]
fn aligned_columns_keep_blanks_and_inner_spaces_and_set_notes_aside() {
    let rows: Vec<_> = read(ALIGNED).into_iter().filter(|row| !row.starts_with('*')).collect();
    let expected = [
        "客户编码/名称/买卖/成交额/备注",
        "00000001/上海 甲公司/买/1,234.50/",
        "00000002//卖/12,345,678.00/平今",
        "00000003/乙/买/-5.00/",
    ];
    assert_eq!(rows, expected);
    assert_eq!(read(ALIGNED).len(), expected.len() + 3);
}

#[test]
fn a_report_reads_alike_however_it_was_saved() {
    let utf16: Vec<u8> = ALIGNED.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        ALIGNED.into(),
        format!("\u{feff}{}\u{1a}", ALIGNED.replace('\n', "\r\n")).into_bytes(),
        ALIGNED.replace('\n', "\r").into_bytes(),
        [&[0xff, 0xfe], &utf16[..]].concat(),
    ] {
        assert_eq!(lines(&bytes).unwrap(), read(ALIGNED));
    }
}

#[test]
fn cells_that_fill_their_columns_are_cut_by_position() {
    assert_eq!(
        read("ID    NAME  LOTS\n000001沪铜铜12\n2     铝    3\n")[1..],
        ["000001/沪铜铜/12", "2/铝/3"]
    );
}

#[test]
fn a_mark_inside_a_gbk_character_does_not_split_it() {
    // In GBK their second bytes are `|` and `@`.
    assert_eq!(read("标题\nA|B|\n東|1|\n"), ["A/B", "東/1"]);
    assert_eq!(read("A@B\n丂@\n"), ["A/B", "丂/"]);
}

#[test]
fn columns_without_a_header_are_numbered() {
    assert_eq!(
        read("2026-12-18@001@cu\n2026-12-18@002@\n"),
        ["1/2/3", "2026-12-18/001/cu", "2026-12-18/002/"]
    );
}

#[test]
fn of_several_boxed_tables_the_first_is_read_and_the_rest_is_set_aside() {
    assert_eq!(read(BOXED), ["合约/手数", "cu/2", "*|共 1条|/~", "*买---Buy/~", "*|A|B|C|/~"]);
}

#[test]
fn a_spreadsheets_csv_is_read() {
    assert_eq!(read("成交单,,\nA,B,C\n\"1,000\",\"a \"\"b\"\"\",\n"), ["A/B/C", "1,000/a \"b\"/"]);
}

#[test]
fn a_mark_or_a_colon_in_a_cell_does_not_change_the_layout() {
    assert_eq!(read("A;B\n1;2,5\n2;3,5\n"), ["A/B", "1/2,5", "2/3,5"]);
    assert_eq!(read("A|B|C|D\n|1|2|\n"), ["A/B/C/D", "/1/2/"]);
    assert_eq!(read("CODE     LOTS\nSHFE:cu  2\n"), ["CODE/LOTS", "SHFE:cu/2"]);
}

#[test]
fn what_is_no_table_is_refused_with_its_cause() {
    assert!(refusal(b"A|B|C\r\n\r\n1|2|3\r\n4|5").starts_with("line 4 has 2 cells"));
    assert!(refusal(b"").contains("holds no table"));
    assert!(refusal(b"this is not a table\n").contains("holds no table"));
    assert!(refusal(b"\x7fELF\x02\x01\x01").contains("not a DBF"));
    assert!(refusal(&[b'x'; 40_000]).contains("longer than 32 KiB"));
}

#[test]
fn the_report_reader_survives_fuzzing() {
    let samples = [ALIGNED.as_bytes(), &GBK.encode(BOXED).0, b"A,B\n\"1\",2\n"];
    crate::fuzz::mutations(&samples, |bytes| drop(lines(bytes)));
}
