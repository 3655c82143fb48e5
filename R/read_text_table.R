# Reads text and delimited numbers the way editors and spreadsheets save them.

# With `most`, reading stops after about that many bytes.
read_text <- function(path, most = Inf) {
  if (!file.exists(path) || dir.exists(path)) stop_file(path, "is not a file. Check the path.")
  unreadable <- function(e) stop_file(path, "could not be read: ", conditionMessage(e))
  bytes <- tryCatch(read_bytes(path, most), error = unreadable, warning = unreadable)
  text <- decode_text(bytes)
  if (is.na(text)) stop_file(path, "is not text. Save it as CSV.")
  if (grepl("\r", text, fixed = TRUE)) text <- gsub("\r+\n|\r", "\n", text, perl = TRUE)
  list(lines = strsplit(text, "\n", fixed = TRUE)[[1]], complete = endsWith(text, "\n"))
}

# gzfile() also reads plain, bzip2 and xz files.
read_bytes <- function(path, most) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  chunks <- list(raw())
  while (length(chunk <- readBin(connection, "raw", 2^22)) > 0) {
    chunks[[length(chunks) + 1]] <- chunk
    if (sum(lengths(chunks)) >= most) break
  }
  unlist(chunks)
}

decode_text <- function(bytes) {
  marks <- list("UTF-8" = c(239, 187, 191), "UTF-16LE" = c(255, 254), "UTF-16BE" = c(254, 255))
  marked <- vapply(marks, function(mark) identical(bytes[seq_along(mark)], as.raw(mark)), NA)
  encoding <- if (any(marked)) {
    bytes <- bytes[-seq_along(marks[marked][[1]])]
    names(marks)[marked]
  } else if (length(bytes) >= 2 && any(bytes[1:2] == 0)) {
    if (bytes[[1]] == 0) "UTF-16BE" else "UTF-16LE"
  } else {
    "UTF-8"
  }
  # Bytes of a legacy code page can only be in comments, so they are replaced, not guessed at.
  tryCatch(iconv(list(bytes), encoding, "UTF-8", sub = "?"), error = function(e) NA_character_)
}

split_fields <- function(lines, separator) {
  fields <- scan(
    text = lines, what = "", sep = separator, quote = "\"", strip.white = TRUE, quiet = TRUE,
    na.strings = character(), blank.lines.skip = FALSE
  )
  if (any(grepl("^\\s|\\s$", fields, perl = TRUE))) trimws(fields) else fields
}

# `header` and `rows` are line numbers. `complete` tells whether the last line has its ending.
parse_rows <- function(lines, header, rows, complete, path) {
  separator <- regmatches(lines[[header]], regexpr("[,;\t]", lines[[header]]))
  if (length(separator) == 0) {
    stop_file(path, "has no commas, semicolons or tabs in its header, on line ", header, ".")
  }
  # A spreadsheet pads every line to the widest.
  padding <- paste0("(\\s|", separator, "|\"\")+$")
  padded <- grepl(paste0("[\\s\"", separator, "]$"), lines, perl = TRUE)
  lines[padded] <- sub(padding, "", lines[padded], perl = TRUE)
  names <- split_fields(lines[[header]], separator)
  counts <- count_fields(lines[rows], separator)
  last <- length(rows)
  # Without its line ending, even a full row may have lost digits.
  cut_short <- last > 0 &&
    (counts[[last]] < length(names) || (!complete && rows[[last]] == length(lines)))
  if (cut_short) rows <- rows[-last]
  ragged <- which(counts[seq_along(rows)] != length(names))
  if (length(ragged) > 0) {
    stop_file(
      path, "has ", count_of(counts[[ragged[[1]]]], "field"), " on line ", rows[[ragged[[1]]]],
      ", but its header has ", length(names), ". Restore or remove that line."
    )
  }
  blocks <- split(rows, seq_along(rows) %/% max(1, 2e5 %/% length(names)))
  decimal_comma <- if (separator == ",") "\"[^\",]*[0-9],[0-9]" else ","
  comma <- any(grepl(decimal_comma, lines[rows], perl = TRUE))
  numbers <- lapply(blocks, function(block) {
    parse_numbers(split_fields(lines[block], separator), comma, block, path)
  })
  numbers <- as.double(unlist(numbers, use.names = FALSE))
  values <- matrix(numbers, ncol = length(names), byrow = TRUE)
  list(values = `colnames<-`(values, names), lines = rows, cut_short = cut_short)
}

count_fields <- function(lines, separator) {
  bare <- gsub("\"[^\"]*\"", "", lines, perl = TRUE)
  nchar(bare, "bytes") - nchar(gsub(separator, "", bare, fixed = TRUE), "bytes") + 1
}

parse_numbers <- function(fields, decimal_comma, lines, path) {
  numbers <- suppressWarnings(as.numeric(if (decimal_comma) chartr(",", ".", fields) else fields))
  # Among decimal commas 1.234 may be a thousand and more, so it is refused, not guessed at.
  if (decimal_comma) numbers[grepl("^[-+]?[1-9][0-9]{0,2}[.][0-9]{3}$", fields, perl = TRUE)] <- NA
  missing <- which(is.na(numbers))
  bad <- missing[!grepl("^[-+]?(nan(\\(ind\\))?|na)$", fields[missing], ignore.case = TRUE)]
  if (length(bad) > 0) {
    stop_file(
      path, "has \"", fields[[bad[[1]]]], "\" on line ",
      lines[[ceiling(bad[[1]] / (length(fields) / length(lines)))]], ", which is not a number",
      if (decimal_comma) " with a decimal comma, as the others are",
      ". Use Stan's original file, or save plain numbers."
    )
  }
  numbers
}
