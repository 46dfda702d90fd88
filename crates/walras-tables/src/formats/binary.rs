//! Files that walras does not read, named for what they are.

use crate::error::{Error, Result};

const UNPACK: &str = "unpack it first; of packed files, walras reads only gzip";
const EXPORT: &str = "export the table as CSV";

/// Each kind's mark and where it stands, what the kind is, and what to do with it.
const KINDS: &[(&[u8], usize, &str, &str)] = &[
    (b"<stata_dta>", 0, "a Stata file", STATA),
    (
        b"\xd0\xcf\x11\xe0",
        0,
        "an old Excel workbook (.xls), or an encrypted one",
        "save it as .xlsx or CSV",
    ),
    (b"$FL2@", 0, "an SPSS file", EXPORT),
    (b"$FL3@", 0, "an SPSS file", EXPORT),
    (b"\xc2\xea\x81\x60\xb3\x14\x11\xcf", 12, "a SAS file", EXPORT),
    (b"HEADER RECORD*******LIB", 0, "a SAS transport file", EXPORT),
    (b"X\n\0\0\0", 0, "an R data file", "save the table with write.csv"),
    (b"RDX2\n", 0, "an R data file", "save the table with write.csv"),
    (b"RDX3\n", 0, "an R data file", "save the table with write.csv"),
    (b"MATLAB 5.0 MAT", 0, "a MATLAB file", "save the matrix with writematrix"),
    (b"MATLAB 7.3 MAT", 0, "a MATLAB file", "save the matrix with writematrix"),
    (b"\x89HDF\r\n", 0, "an HDF5 file", EXPORT),
    (b"SQLite format 3\0", 0, "an SQLite database", EXPORT),
    (b"ARROW1\0", 0, "an Arrow (Feather) file", "save it as Parquet or CSV"),
    (b"FEA1\0", 0, "an Arrow (Feather) file", "save it as Parquet or CSV"),
    (b"Obj\x01", 0, "an Avro file", "save it as Parquet or CSV"),
    (b"PARE\x15", 0, "an encrypted Parquet file", "save it without encryption"),
    (b"%PDF-", 0, "a PDF document", EXPORT),
    (b"\x89PNG", 0, "a PNG image", EXPORT),
    (b"\xff\xd8\xff", 0, "a JPEG image", EXPORT),
    (b"PK\x05\x06", 0, "an empty zip archive", UNPACK),
    (b"\x1f\x8b", 0, "packed by gzip twice", "unpack it first"),
    (b"1AY&SY", 4, "packed by bzip2", UNPACK),
    (b"\xfd7zXZ\0", 0, "packed by xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", 0, "packed by zstd", UNPACK),
    (b"7z\xbc\xaf", 0, "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", 0, "a RAR archive", UNPACK),
    (b"ustar\0", 257, "a tar archive", UNPACK),
    (b"ustar  \0", 257, "a tar archive", UNPACK),
];

const STATA: &str = "save it as CSV, with `export delimited` or with pandas' read_stata and to_csv";

pub(super) fn refuse_known(bytes: &[u8]) -> Result<()> {
    let is_marked = |kind: &&(&[u8], usize, _, _)| {
        bytes.get(kind.1..).is_some_and(|rest| rest.starts_with(kind.0))
    };
    let (kind, remedy) = match (bytes, KINDS.iter().find(is_marked)) {
        (_, Some(&(_, _, kind, remedy))) => (kind, remedy),
        // Its release, its byte order and its type.
        ([102..=115, 1 | 2, 1, ..], None) => ("a Stata file", STATA),
        // Its protocol.
        ([0x80, 2..=5, ..], None) => {
            ("a Python pickle", "load it in Python, and pass the object or save it as CSV")
        }
        _ => return Ok(()),
    };
    Err(Error::new(format!("this is {kind}, which walras does not read")).help(remedy))
}

/// For a zip archive that is no xlsx workbook, by the names of its members.
pub(super) fn zip_refusal(has: impl Fn(&str) -> bool) -> Error {
    let (kind, remedy) = match () {
        () if has(".npy") => {
            ("an .npz archive", "save the matrix alone, with numpy.save or scipy.io.mmwrite")
        }
        () if has("workbook.bin") => ("a binary Excel workbook (.xlsb)", "save it as .xlsx or CSV"),
        () if has("content.xml") => ("an OpenDocument file (.ods)", "save it as .xlsx or CSV"),
        () if has(".iwa") => ("a Numbers document", "export it as .xlsx or CSV"),
        () if has("word/document.xml") => ("a Word document", EXPORT),
        () => ("a zip archive", UNPACK),
    };
    Error::new(format!("this is {kind}, which walras does not read")).help(remedy)
}
