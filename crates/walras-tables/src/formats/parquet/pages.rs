//! The pages of a Parquet column, unpacked here so that no declared size is trusted.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

pub(super) struct Pages {
    packed: SerializedPageReader<Bytes>,
    codec: Compression,
    rows: usize,
    /// How many more bytes the file may unpack to.
    allowance: Arc<AtomicUsize>,
}

pub(super) fn refusal(cause: impl ToString) -> ParquetError {
    ParquetError::General(cause.to_string())
}

impl Pages {
    pub fn new(
        file: &Bytes,
        chunk: &ColumnChunkMetaData,
        rows: usize,
        allowance: &Arc<AtomicUsize>,
    ) -> Result<Self> {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let end =
            start.checked_add(chunk.compressed_size()).filter(|&end| (0..=end).contains(&start));
        if end.is_none_or(|end| end > file.len() as i64) {
            return Err(refusal("a column lies outside the file"));
        }
        let as_stored =
            chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        let packed = SerializedPageReader::new(Arc::new(file.clone()), &as_stored, rows, None)?;
        Ok(Self { packed, codec: chunk.compression(), rows, allowance: Arc::clone(allowance) })
    }

    /// Unpacks all of `buffer` but its first `plain` bytes.
    fn unpack(&self, buffer: &mut Bytes, plain: usize) -> Result<()> {
        let (head, packed) =
            buffer.split_at_checked(plain).ok_or_else(|| refusal("a page is cut short"))?;
        let allowance = self.allowance.load(Relaxed);
        let mut bytes = head.to_vec();
        let mut read =
            |decoder: &mut dyn Read| decoder.take(allowance as u64 + 1).read_to_end(&mut bytes);
        let size = match self.codec {
            _ if packed.is_empty() => return Ok(()),
            Compression::UNCOMPRESSED => return Ok(()),
            Compression::GZIP(_) => read(&mut flate2::bufread::MultiGzDecoder::new(packed))?,
            Compression::ZSTD(_) => {
                read(&mut ruzstd::decoding::StreamingDecoder::new(packed).map_err(refusal)?)?
            }
            Compression::SNAPPY => {
                let size = snap::raw::decompress_len(packed).map_err(refusal)?;
                if size <= allowance {
                    bytes
                        .extend(snap::raw::Decoder::new().decompress_vec(packed).map_err(refusal)?);
                }
                size
            }
            Compression::LZO | Compression::BROTLI(_) | Compression::LZ4 | Compression::LZ4_RAW => {
                return Err(refusal("it is packed by a codec other than snappy, zstd and gzip"));
            }
        };
        let left = allowance
            .checked_sub(size)
            .ok_or_else(|| refusal("past the limit on bytes once unpacked"))?;
        self.allowance.store(left, Relaxed);
        *buffer = bytes.into();
        Ok(())
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.packed.get_next_page()? else { return Ok(None) };
        let most_values = match &mut page {
            Page::DictionaryPage { buf, .. } => self.unpack(buf, 0).map(|()| buf.len())?,
            Page::DataPage { buf, .. } => self.unpack(buf, 0).map(|()| self.rows)?,
            Page::DataPageV2 { is_compressed: false, .. } => self.rows,
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => self
                .unpack(buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
                .map(|()| self.rows)?,
        };
        if page.num_values() as usize > most_values {
            return Err(refusal("a page declares more values than it can hold"));
        }
        // Their decoders allocate whatever count the page gives.
        if matches!(page.encoding(), Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY)
        {
            return Err(refusal("its text is in a delta encoding"));
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
