// Write a sector with 200 ns of precompensation, and read it back.
let b = board("wd2797", #{ "U1.precomp": "200ns" });
b.prepare("fd0");
b.reset();

let data = blob();
for i in 0..512 {
    data.push((i * 7 + 3) % 256);
}
let gate = b.record("WG");
let written = b.write_sector(1, 0, 2, data);
print(`Write Sector: status ${hex(written.status)}, WG high for ${time_text(gate.widths(1)[0])}`);
assert(written.ok, "the write failed");
b.focus(gate.rises()[0] - us(50), gate.rises()[0] + us(650));

let read = b.read_sector(1, 0, 2);
print(`Read Sector: status ${hex(read.status)}, ${read.data.len()} bytes from ${hex(read.data.extract(0, 8))}`);
assert(read.ok && read.data == data, "the sector does not read back");
