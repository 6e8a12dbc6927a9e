use super::*;
use crate::testing::seeded;
use proptest::prelude::*;

const LO_SHU: [i64; 9] = [8, 1, 6, 3, 5, 7, 4, 9, 2];

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<i64>>> {
    let mut reader = Reader::new(bytes.as_ref())?;
    std::iter::from_fn(|| reader.next_square().transpose()).map(|read| Ok(read?.square.cells)).collect()
}

#[test]
fn every_way_of_writing_a_square_reads_the_same() {
    let forms = [
        "8 1 6\n3 5 7\n4 9 2",
        "8\t1\t6\r3\t5\t7\r4\t9\t2\r",
        "8\u{A0}1\u{2009}6\n3\u{3000}5\u{202F}7\n4\u{200B} 9 ２\n",
        "8;1;6;;\r\n;;;;\r\n3; 5; 7\r\n\r\n4;9;2\r\n",
        "8*1*6\n3 * 5 * 7\n*4*9*2*\n",
        "\u{FEFF}sep=,\n\"Lo Shu, 3 by 3\",,\n\"8\",\"1\",\"6\"\n,,\n3,5,7\n=\"4\",=\"9\",=\"2\"\n",
        "Square 1 of 20 (order 3)\n3 x 3\n# 1 2 3\n8 1 6 # top\n% 4 5 6\n3 5 7\n4 9 2\nThe end.\n",
        "3\n8 1 6\n3 5 7\n4 9 2\n",
        "[[8, 1, 6], [3, 5, 7], [4, 9, 2]]",
        "a = np.array([[8, 1, 6],\n  [3, 5, 7],\n  [4, 9, 2]], dtype=np.int64)",
        "[[8. 1. 6.]\n [3. 5.\n  7.]\n [4. 9. 2.]]",
        "[\n [\n 8,\n 1,\n 6\n ],\n [3,5,7],\n [4,9,2]\n]",
        "((8, 1, 6), (3, 5, 7), (4, 9, 2))",
        "Out[1]= {{8, 1, 6}, {3, 5, 7}, {4, 9, 2}} // MatrixForm",
        "A = [8 1 6; 3 5 7; 4 9 2];",
        "A = [8, 1, 6\n3, 5, 7\n4, 9, 2];",
        ">> magic(3)\n\nans =\n\n  8  1  6\n  3  5  7\n  4  9  2\n",
        "$$\n\\left[\\begin{matrix}\n8 & \\bf{1} & 6 \\\\\n\\mathbf{3} & {\\bf 5} & 7 \\\\[2pt]\n4 & 9 & \\textbf{2} \\\\\n\\end{matrix}\\right]\n$$",
        "K = \\begin{pmatrix}8&1&6\\\\3&5&7\\\\4&9&2\\end{pmatrix}",
        "\\begin{array}{|*{3}{c|}}\\hline 8&1&\\textcolor{red}{6}\\\\\\cline{1-3} 3&5&7\\\\4&9&2\\end{array}",
        "| a | b | c |\n|--:|:-:|---|\n| 8 | **1** | 6 |\n| 3 | 5 | __7__ |\n| 4 | 9 | 2 |",
        "| 8 | 1 | 6 |\n|---|---|---|\n| 3 | 5 | 7 |\n| 4 | 9 | 2 |",
        "+---+---+---+\n| 8 | 1 | 6 |\n+===+===+===+\n│ 3 │ 5 │ 7 │\n├───┼───┼───┤\n| 4 | 9 | 2 |\n+---+---+---+",
        "     [,1] [,2] [,3]\n[1,]    8    1    6\n[2,]    3    5    7\n[3,]    4    9    2\n",
        "08 01 06\n3.0 5.00 7.000000000000000000e+00\n004 +9 2\n",
        "8,0;1,0;6,0\n3,00\t5,00\t7,00\n\"4,0\",\"9,0\",\"2,0\"\n",
        "8 1 6 3 5 7 4 9 2",
        "Square 1: 8,1,6,3,5,7,4,9,2",
        "7 0 5\n2 4 6\n3 8 1\n",
        "7,0,5\n2,4,6\n3,8,1\n",
    ];
    for form in forms {
        assert_eq!(read(form).unwrap_or_else(|error| panic!("{form}: {error}")), [LO_SHU], "{form}");
    }
}

#[test]
fn every_encoding_reads_the_same() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for text in ["\u{FEFF}Carré\r\n8\t1\t6\r\n3\t5\t7\r\n4\t9\t2\r\n", "8 1 6\n3 5 7\n4 9 2"] {
        assert_eq!(read(utf16(text, u16::to_le_bytes)).unwrap(), [LO_SHU]);
        assert_eq!(read(utf16(text, u16::to_be_bytes)).unwrap(), [LO_SHU]);
    }
    assert_eq!(read(b"Carr\xE9 magique\r\n8\xA01\xA06\r\n3;5;7\r\n4;9;2\r\n").unwrap(), [LO_SHU]);
}

#[test]
fn nine_numbers_are_a_square_or_a_row_as_the_rest_shows() {
    assert_eq!(read("8 1 6 3 5 7 4 9 2\n".repeat(20)).unwrap(), [LO_SHU; 20]);
    let cells: Vec<i64> = (1..=81).collect();
    let rows: Vec<String> = cells.chunks(9).map(|row| format!("{row:?}\n")).collect();
    assert_eq!(read(rows.concat()).unwrap(), [cells]);
    assert_eq!(read("8 1 6\n3 5 7\n4 9 2\n".repeat(3)).unwrap(), [LO_SHU; 3]);
}

#[test]
fn what_is_unclear_is_refused_with_its_line() {
    let cases = [
        ("8 1 6\n3 5\n4 9 2", "line 2: this row has 2 numbers"),
        ("[[8,1,6,3],[5,7],[4,9,2]]", "line 1: this row has 2 numbers"),
        ("8 1 6\n3 5.5 7\n4 9 2", "line 2: '5.5' is not a whole number"),
        ("8 l 6\n3 5 7\n4 9 2", "line 1: 'l' is not a whole number"),
        ("8 1 6\n3 5 7\n4 9 99999999999999999999", "line 3: '9999"),
        ("n/a 1 6\n3 5 7\n4 9 2", "line 1 was read as a title"),
        ("8,1,6\n3,5,#N/A\n4,9,2", "line 2: '#N/A'"),
        ("8 1 6\n3 5 7\n", "line 1 has 2 of its 3 rows"),
        ("8 1 6\n3 5 7\nNext one\n4 9 2", "line 3: 'Next one' is not a row"),
        ("1 2 3\n8 1 6\n3 5 7\n4 9 2", "line 1 is ambiguous: it may be column labels"),
        ("8 1 6\n3 5 7\n\n8 1 6\n3 5 7\n4 9 2", "is a row missing?"),
        ("1 2\n3 4", "order from 3 to 32"),
        ("8\n1\n6\n", "line 1: a single number"),
        (&"7 ".repeat(33), "order from 3 to 32"),
        (&"7 ".repeat(1025), "more than 1024 numbers"),
        (&" ".repeat(2 << 20), "line 1 is longer than the limit"),
    ];
    for (text, cause) in cases {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

fn near_squares() -> impl Strategy<Value = Vec<u8>> {
    let pieces = "1|23|0|-4|,0| |,|;|\n|\n\n|[|]|{|}|(|)|\\\\|\\begin{array}|\\|&|=|:|<-|é|\u{FF11}|x|#|\"|8 1 6\n|1e99|dtype";
    prop::collection::vec(prop::sample::select(pieces.split('|').collect::<Vec<_>>()), 0..40)
        .prop_map(|p| p.concat().into())
}

proptest! {
    #![proptest_config(seeded(20_000))]
    #[test]
    fn no_bytes_make_the_reader_panic(bytes in prop_oneof![any::<Vec<u8>>(), near_squares()]) {
        for cells in read(bytes).unwrap_or_default() {
            prop_assert!(ORDERS.map(|order| order * order).any(|size| size == cells.len()));
        }
    }
}
