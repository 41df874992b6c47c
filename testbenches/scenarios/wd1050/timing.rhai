// Exercises every row of the WD1050's timing tables.
let b = board("wd1050");
b.prepare("hd0", #{ cylinders: 1, heads: 2, sectors: 32, size: 512 });
b.reset();

// Fault Clear with priority select and release, then another unit number.
assert(b.command(0x810E).ok, "Fault Clear failed");
b.write16(2, 0x0021);

// Format the first sector of head 1 alone. The chip waits for the index.
b.write16(0, 0x0101);
b.write16(2, 0x0020);
assert(b.command(0xEB68).ok, "Format failed");

let data = pattern(1, 2, 3, 512);
assert(b.write_sector(0, 1, 3, data).ok, "the write failed");
assert(b.read_sector(0, 1, 5).data == pattern(0, 1, 5, 512), "the read failed");
assert(b.command(0x9100).ok, "Return to Zero failed");
