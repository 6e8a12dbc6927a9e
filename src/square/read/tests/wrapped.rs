//! Matrices as programs print them when they are too wide for the screen.

use super::{Rows, read};

/// As a program prints it: `heading` gets the columns of a block, from 1, and `label` a row's number.
fn in_blocks(
    rows: &Rows,
    width: usize,
    heading: fn(&[usize]) -> String,
    label: fn(usize) -> String,
) -> String {
    let mut text = String::new();
    for columns in Vec::from_iter(1..=rows.len()).chunks(width) {
        text += &heading(columns);
        for (at, row) in rows.iter().enumerate() {
            text += &label(at + 1);
            text.extend(columns.iter().map(|column| format!(" {:5}", row[column - 1])));
            text += "\n";
        }
    }
    text
}

#[test]
fn a_matrix_in_blocks_of_columns_is_one_square() {
    fn each(columns: &[usize], name: fn(usize) -> String) -> String {
        columns.iter().map(|&column| name(column)).collect::<String>() + "\n"
    }
    type Style = (fn(&[usize]) -> String, fn(usize) -> String);
    let styles: [Style; 6] = [
        (|all| format!("\n Columns {} through {}\n\n", all[0], all[all.len() - 1]), |_| String::new()),
        (|all| format!("\n Column {}:\n\n", all[0]), |_| String::new()),
        (|all| each(all, |at| format!(" [,{at}]")), |row| format!("[{row},]")),
        (|all| each(all, |at| format!(" V{at}")), |row| row.to_string()),
        (|all| "\n".to_string() + &each(all, |at| format!(" {}", at - 1)), |row| (row - 1).to_string()),
        (|_| "\n".to_string(), |_| String::new()),
    ];
    for (n, width) in [(5, 3), (9, 8), (15, 13), (15, 5), (17, 8), (31, 13)] {
        let cell = |r: i64, c: i64| n * ((r + c) % n) + (r + 2 * c) % n + 1;
        let right: Rows = (0..n).map(|r| (0..n).map(|c| cell(r, c)).collect()).collect();
        let mut wrong = right.clone();
        wrong[2][1] += 1;
        let doubled: Rows = right.iter().map(|row| row.iter().map(|cell| 2 * cell).collect()).collect();
        for (heading, label) in styles {
            let squares = [&right, &wrong, &doubled];
            let text = squares.map(|rows| in_blocks(rows, width, heading, label)).join("\nans =\n");
            let found = read(&text).map_err(|error| error.to_string());
            assert_eq!(found, Ok(squares.map(|rows| rows.concat()).to_vec()), "{text}");
        }
    }
}
