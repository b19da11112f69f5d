"""A second reader of apar archives, written from `spec/` alone to show that the spec is enough.

    python -m tools.reader list ARCHIVE
    python -m tools.reader extract ARCHIVE -C DIR
    python -m tools.reader verify ARCHIVE

The modules follow the spec's chapters, and are best read in this order:

    container.md   errors, fields, sections, entries, index, segments, lzma_pages, archive, restore
    bits.md        bits
    codes.md       codes
    columns.md     table, integer_model, integer_stream, lattice
    records.md     template, records, utf16, numeric, decimals, times
    binary.md      binary
    text.md        text
    lists.md       lists
    deflate.md     deflate, matcher, deflate_tokens, deflate_headers, deflate_bits, decisions
    members.md     members

Salvage and layouts are left out: restoring a sound archive needs neither.
"""
