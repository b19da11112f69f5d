"""A second reader of apar archives, written from `spec/` alone to show that the spec is enough.

    python -m tools.reader list ARCHIVE
    python -m tools.reader extract ARCHIVE -C DIR
    python -m tools.reader verify ARCHIVE

The modules follow the spec's chapters, and are best read in this order:

    container.md   errors, fields, sections, entries, segments, archive, restore
    bits.md        bits
    codes.md       codes
    columns.md     table, integer_model, integer_stream
    records.md     template, records, numeric, decimals, times
    binary.md      binary
    text.md        text

Salvage and layouts are left out: restoring a sound archive needs neither.
"""
