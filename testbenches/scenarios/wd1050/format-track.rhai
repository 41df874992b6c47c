// Formats a track in one turn with an interleave of 2, and verifies it in another.
let b = board("wd1050");
b.blank("hd0");
b.reset();

// With the P flag, each sector's head and number come from the buffer.
let table = [];
for place in 0..32 {
    table += [3, 1 + place / 2 + place % 2 * 16];
}
let write_gate = b.record("CP");
b.write16(0, 0x0300);           // head 3
b.write16(2, 0x8020);           // from the index to the index, 512 bytes, unit 0
b.write16(4, 0);                // cylinder
assert(b.command(0xEF68, table).ok, "Format failed");
let start = write_gate.rises()[-1];
b.focus(start - us(5), start + us(50));

// Verify compares the ID fields with the same table.
assert(b.command(0xFF00, table).ok, "Verify failed");

let r = b.read_sector(0, 3, 17);
assert(r.ok && r.data == blob(512, 0xE5), "a new sector should hold E5");
print("formatted 32 sectors");
