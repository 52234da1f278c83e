//! Chunks that another program wrote.

use std::io::{Read, Write};

use crate::failures::assert_fails;
use crate::input::folder_with_reads;
use crate::support::records;

#[test]
fn a_record_that_would_make_the_file_unreadable_is_refused() {
    let folder = folder_with_reads(1);
    folder.stdout(r"map -R @RG\tID:group -o good.bam ref.idx r1.fq");
    let mut good = Vec::new();
    flate2::read::MultiGzDecoder::new(&folder.read("good.bam")[..]).read_to_end(&mut good).unwrap();
    let find = |text: &[u8]| good.windows(text.len()).rposition(|own| own == text).unwrap();
    let (name, tag) = (find(b"read0"), find(b"RGZgroup"));
    let record = name - 36;
    let write_changed = |at: usize, bytes: &[u8]| {
        let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
        writer.write_all(&[&good[..at], bytes, &good[at + bytes.len()..]].concat()).unwrap();
        folder.write("x.bam", writer.finish().unwrap());
    };
    let cases: [(usize, &[u8], &str); 12] = [
        (record + 8, &5000i32.to_le_bytes(), "record 1: read 'read0': it is at genome:5001, but"),
        (record + 24, &[0, 0, 0, 0, 0, 0, 1, 0], "its mate is at genome:65537"),
        (record + 24, &(-5i32).to_le_bytes(), "names no contig"),
        (record + 19, &[0x10], "a flag"),
        (name, b"@", "its name"),
        (name + 5, b"x", "its name"),
        (find(&[20, 40, 20, 40]), &[230], "quality 230"),
        (tag, b"R\t", r"the tag 'R\t'"),
        (tag + 4, b"\n", "the tag 'RG'"),
        (tag, b"XHH", "the tag 'XH'"),
        (tag, b"XAA\0XZZa", "the tag 'XA'"),
        (find(b"@RG\tID:group"), b"@RG\tSM", "malformed"),
    ];
    for (at, bytes, cause) in cases {
        write_changed(at, bytes);
        assert_fails(&folder, "mapper finish --sort -o out.cram ref.idx x.bam", &["x.bam", cause]);
    }
    // Other mappers let a read hang over the end.
    write_changed(record + 8, &4999i32.to_le_bytes());
    assert_eq!(records(&folder.stdout("finish -O sam ref.idx x.bam"))[0][3], "5000");
}
