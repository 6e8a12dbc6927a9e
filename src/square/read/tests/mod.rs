//! Inputs that are written out, each with what it must read as.

mod generated;
mod wrapped;

use super::comments::MOST_HELD;
use super::*;
use anyhow::ensure;

type Rows = Vec<Vec<i64>>;

const LO_SHU: [i64; 9] = [8, 1, 6, 3, 5, 7, 4, 9, 2];

/// The squares, the notes, and what was left unread.
fn items(bytes: impl AsRef<[u8]>) -> Result<(Rows, Vec<String>, Vec<String>)> {
    let mut reader = Reader::new(bytes.as_ref())?;
    let (mut squares, mut notes, mut unread) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(item) = reader.next_item()? {
        match item {
            Item::Square(read) => squares.push(read.square.cells),
            Item::Note(note) => notes.push(note),
            Item::Unread(why) => unread.push(why),
        }
    }
    Ok((squares, notes, unread))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<i64>>> {
    let (squares, _, unread) = items(bytes)?;
    ensure!(unread.is_empty(), unread.join("\n"));
    Ok(squares)
}

fn assert_each_reads_as(cases: impl IntoIterator<Item = (String, Vec<[i64; 9]>)>) {
    let outcomes = cases
        .into_iter()
        .map(|(text, squares)| (read(&text).map_err(|error| error.to_string()), squares, text));
    let wrong =
        outcomes.filter(|(outcome, squares, _)| !outcome.as_ref().is_ok_and(|found| found == squares));
    assert_eq!(wrong.map(|(outcome, _, text)| format!("{text:?}: {outcome:?}\n")).collect::<String>(), "");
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
        "1 2 3\n8 1 6\n3 5 7\n4 9 2",
        "8 + 1 + 6 = 15\n3 + 5 + 7 = 15\n4 + 9 + 2 = 15\n",
        "Row 1: 8 1 6 (sum 15)\nRow 2: 3 5 7 (sum 15)\nRow 3: 4 9 2 (sum 15)\n",
        "8-1-6\n3-5-7\n4-9-2\nWritten 2018-07-09 at 12:30:45\n",
        "  15\n8 1 6 15\n3 5 7 15\n4 9 2 15\n15 15 15 15",
        "a[0][0] = 8\na[0][1] = 1\na[0][2] = 6\na[1][0] = 3\na[1][1] = 5\na[1][2] = 7\na[2][0] = 4\na[2][1] = 9\na[2][2] = 2",
        "{\"url\": \"http://x/#1\", \"note\": \"100%\", \"text\": \"8 1 6\\n3 5 7\\n4 9 2\"}",
        "<tr>\n<td width=\"30\">8</td>\n<td>&nbsp;1</td>\n<td>&#160;6</td>\n</tr><tr><td>3<td>5<td>7<tr><td>4<td>9<td>2",
        "rows:\n- - 8\n  - 1\n  - 6\n- - 3\n  - 5\n  - 7\n- - 4\n  - 9\n  - 2\n",
        "[1] 8 1 6 3 5 7 4 9\n[9] 2",
        "洛書8、1、6\n3、5、7\n4、9、2です",
        "/* 8 1 6\n * 3 5 7\n * 4 9 2 */",
        "% 8 1 6\n% 3 5 7\n% 4 9 2",
        "a 8 1 6\nb 3 5 7\nc 4 9 2",
        "<tr><td>8<td style=\"color: red;\n font: 12px\">1<td>6<tr><td>3<td>5<td>7<tr><td>4<td>9<td>2",
        "| 8 || 1 || 6\n|-\n| 3 || data-sort-value=\"2\" | 5 || 7\n|-\n| 4 || 9 || 2",
        "r1 8 1 6 r2 3 5 7 r3 4 9 2",
        "Here is a square 8 1 6 3 5 7 4 9 2 I like.",
        ",0,1,2\n0,8,1,6\n1,3,5,7\n2,4,9,2",
        "8,1,6,,3,5,7,,4,9,2",
        "8\t\t1\t\t6\n3\t\t5\t\t7\n4\t\t9\t\t2",
        " ___ ___ ___\n| 8 | 1 | 6 |\n|___|___|___|\n| 3 | 5 | 7 |\n|   |   |   |\n| 4 | 9 | 2 |",
        "| 8 || 1 || 6\n|-\n| 3 || bgcolor=#fc0 style=\"width:30px\" | 5 || {{color|red|7}}\n|-\n| 4 || 9 || 2",
        "8 [color=red]1[/color] 6\n3 \x1B[31m5\x1B[0m 7\n4 {color:red}9{color} 2",
        "8 & \\colorbox{red!20}{1} & 6\\\\3&5&7\\\\4&9&2",
    ];
    assert_each_reads_as(forms.map(|form| (form.to_string(), vec![LO_SHU])));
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
        ("8 1 6\n3 5\n4 9 2", "line 2 has 2 numbers"),
        ("[[8,1,6,3],[5,7],[4,9,2]]", "line 1 has 2 numbers"),
        ("8 1 6\n3 5.5 7\n4 9 2", "line 2, '5.5' is not a whole number"),
        ("8 1 6\n3 5 7\n4 9 99999999999999999999", "line 3, '9999"),
        ("n/a 1 6\n3 5 7\n4 9 2", "line 1, 'n/a' is not a whole number"),
        ("8,1,6\n3,5,#N/A\n4,9,2", "line 2, '#N/A'"),
        ("8 1 6\n3 5 7\n", "2 of its 3 rows"),
        ("8 1 6\n3 5 7\nNext one\n4 9 3", "is a row missing?"),
        ("8 1 6\n3 5 7\nNext one\n4 9 2", "is a row missing?"),
        ("1 2 3\n8 1 6\n3 5 7\n4 9 9", "are there labels"),
        ("8 1 6\n3 5 7\n\n8 1 6\n3 5 7\n4 9 2", "is a row missing?"),
        ("16,,2,13\n5,10,11,8\n9,6,7,12\n4,15,14,1", "line 1 has an empty cell"),
        ("Sums\n8 1 6 15\n3 5 7 15\n4 9 3 16\n15 15 16 16", "belong to order 3"),
        ("a 8 1 6\nb 3 5 7\nc 4 9 9", "lines 1 to 3"),
        ("8 1 6  8 1 6\n3 5 7  3 5 7\n4 9 2  4 9 9", "come close to one more"),
        ("[8 1 6] [8 1 6]\n[3 5 7] [3 5 7]\n[4 9 9] [4 9 9]", "do not stand together"),
        ("1,8,1,6,3,5,7,4,9,2\n2,8,1,6,3,5,7,4,9,9", "line 2 could not be read: 10 cells"),
        ("1,8,1,6,3,5,7,4,9,2\n2,6,1,8,7,5,3,2,9", "line 2 could not be read: 9 cells"),
        ("1,8,1,6,3,5,7,4,9\n2,6,1,8,7,5,3,2,9,4", "line 1 could not be read: 9 cells"),
        ("8\n1\n6\n3\n5\n7\n4\n9\n9", "lines 1 to 9"),
        (&"7 9 8 ".repeat(11), "order from 3 to 32"),
    ];
    let outcomes = cases.map(|(text, cause)| (text, cause, read(text).map_err(|error| error.to_string())));
    let wrong = outcomes
        .iter()
        .filter(|(_, cause, outcome)| !outcome.as_ref().is_err_and(|error| error.contains(cause)));
    assert_eq!(wrong.map(|case| format!("{case:?}\n")).collect::<String>(), "");
}

#[test]
fn other_things_between_squares_get_no_verdict() {
    // The text, and what is said of it: as a note, and as unread.
    let cases = [
        ("2 9 4\n7 _ 3\n6 1 _", "puzzle", ""),
        ("x 1 6\n3 5 7\n4 9 2", "puzzle", ""),
        ("a b c\n3 5 7\n4 9 2", "puzzle", ""),
        ("? ? ?\n. . .\n4 9 2", "puzzle", ""),
        ("given([_G1,_,B, None,_,_, 4,9,2]).", "puzzle", ""),
        ("[[x_{1},1,6],[3,5,7],[4,9,2]]", "puzzle", ""),
        ("| 8 |   | 6 |\n| 3 | 5 | 7 |\n| 4 | 9 | 2 |", "puzzle", ""),
        ("p([6,1,8,_,_,_,_,_,_]).\np([7,5,3,_,_,_,_,_,_]).\np([2,9,4,_,_,_,_,_,_]).", "puzzle", ""),
        ("q([First,5,7,8,Other,6,4,9,2]).", "puzzle", ""),
        ("<tr><td>8</td><td></td><td>6</td></tr><tr><td>3<td>5<td>7<tr><td>4<td>9<td>2</tr>", "puzzle", ""),
        ("7,_,5,9,6,1,2,8,3,4", "puzzle", ""),
        ("| 8 | | 6 |\n|---|---|---|\n| | 5 | |\n| 4 | | |", "puzzle", ""),
        ("| 8 | | 6 |\n| | | |\n| 4 | | 2 |\n\nThe solution:", "puzzle", ""),
        ("<tr><td>8<td>1<td>6\n<tr><td>3<td>5</td><td>&nbsp;</td>\n<tr><td>4<td>9<td>2</tr>", "puzzle", ""),
        ("1,,5,9,6,7,2,8,3,4", "", "empty cell"),
        ("id,a,b,c,d,e,f,g,h,i\n2,8,1,6,3,5,7,4,9,", "", "empty cell"),
        ("id,a,b,c,d,e,f,g,h,i\n-----\n2,8,1,6,3,5,7,4,9,", "", "empty cell"),
        (",1,6\n3,5,7\n4,9,2", "", "empty cell"),
        ("8\t1\t6\n3\t\t7\n4\t9\t2", "", "empty cell"),
        ("cell 0 may take {1, 2, 3, 4, 5, 6, 7, 8, 9}", "", ""),
        ("0 1 2 3 4 5 6 7 8", "", ""),
        ("tried [6,1,8]\nfailed [7,5,3,2,9,4]", "skipped", ""),
        ("8 1 6\n3 5\n4 9 2", "", "lines "),
        ("3 8 1\n4 86 880\n5 1394 275305224 1973", "", "has 4 numbers"),
        ("n series squares\n3 8 1\n4 86 880\n5 1394 275305224\n", "", "a table"),
        (
            "| n | series | squares |\n|--|--|--|\n| 3 | 8 | 1 |\n| 4 | 86 | 880 |\n| 5 | 1394 | 99 |\n",
            "",
            "a table",
        ),
    ];
    let mut wrong = String::new();
    for (text, note, unread) in cases {
        for square in ["8 1 6\n3 5 7\n4 9 2", "found([8,1,6, 3,5,7, 4,9,2])."] {
            let text = format!("{square}\n\n{text}\n{square}");
            let found = items(&text).unwrap();
            let says = |said: &[String], what: &str| {
                said.is_empty() == what.is_empty() && said.concat().contains(what)
            };
            if found.0 != [LO_SHU; 2] || !says(&found.1, note) || !says(&found.2, unread) {
                wrong += &format!("{text:?}: {found:?}\n");
            }
        }
    }
    assert_eq!(wrong, "");
    assert_eq!(items("skipped 7 4 9\n8 1 6\n3 5 7\n4 9 2").unwrap().0, [LO_SHU]);
    assert_eq!(items("4 9 2\n8 1 6 3 5 7 4 9 2").unwrap().0, [LO_SHU]);
    assert_eq!(read("1 2 3 4 5 6 7 8 9").unwrap().len(), 1);
}

#[test]
fn a_plain_shape_is_a_square_whatever_its_numbers() {
    let forms = [
        ("8 1 6\n3 5 7\n4 9 9", [8, 1, 6, 3, 5, 7, 4, 9, 9]),
        ("1 2 3\n4 5 6\n7 8 9", [1, 2, 3, 4, 5, 6, 7, 8, 9]),
        ("1 2 3\n2 3 1\n3 1 2", [1, 2, 3, 2, 3, 1, 3, 1, 2]),
        ("5 5 5\n5 5 5\n5 5 5", [5; 9]),
        ("{\"primes\": [[17, 89, 71], [113, 59, 5], [47, 29, 101]]}", [17, 89, 71, 113, 59, 5, 47, 29, 101]),
        ("17 89 71 113 59 5 47 29 101", [17, 89, 71, 113, 59, 5, 47, 29, 101]),
        ("Square 1: 8,1,6,3,5,7,4,9,-2", [8, 1, 6, 3, 5, 7, 4, 9, -2]),
        // Its last two rows and the next square's first are semi-magic.
        ("8 1 1\n3 5 7\n4 9 2", [8, 1, 1, 3, 5, 7, 4, 9, 2]),
    ];
    let followed = forms.map(|(form, cells)| (format!("{form}\n8 1 6\n3 5 7\n4 9 2"), vec![cells, LO_SHU]));
    assert_each_reads_as(
        forms.map(|(form, cells)| (form.to_string(), vec![cells])).into_iter().chain(followed),
    );
}

#[test]
fn a_chance_square_across_a_list_is_not_taken() {
    let lines = [[6, 8, 1, 7, 3, 5, 2, 4, 9], [7, 3, 5, 6, 8, 1, 2, 4, 9], [2, 4, 9, 2, 3, 5, 6, 3, 1]];
    assert_eq!(read(lines.map(|line| format!("{line:?}\n")).concat()).unwrap(), lines);
    let last_columns = "2 7 9\n7 3 5\n6 8 1\n\n9 4 2\n5 3 7\n1 8 6\n\n9 1 4\n11 7 3\n1 6 8";
    assert_eq!(read(last_columns).unwrap().len(), 3);
}

#[test]
fn a_line_may_have_any_length() {
    let square = "[[8,1,6],[3,5,7],[4,9,2]],";
    assert_eq!(read(format!("[{}]", square.repeat(50_000))).unwrap(), [LO_SHU; 50_000]);
    assert_eq!(read("8 1 6 3 5 7 4 9 2 ".repeat(10_000)).unwrap(), [LO_SHU; 10_000]);
}

#[test]
fn only_so_many_squares_in_comments_are_held() {
    let comments = |squares| "# 8 1 6\n# 3 5 7\n# 4 9 2\n".repeat(squares);
    assert_eq!(read(comments(MOST_HELD)).unwrap().len(), MOST_HELD);
    assert!(read(comments(MOST_HELD + 1)).unwrap_err().to_string().contains("at most 10000"));
    assert_eq!(read(comments(MOST_HELD + 1) + "8 1 6 3 5 7 4 9 2").unwrap(), [LO_SHU]);
}
