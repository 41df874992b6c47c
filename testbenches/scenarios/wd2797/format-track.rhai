// Format a track of an 8-inch disk as IBM 3740 (FM, 26 sectors of 128 bytes), and read from it.
let b = board("wd2797", #{ clock: "2MHz", "fd0.model": "8-inch" });
b.blank("fd0");
b.options(#{ encoding: "fm", size: 128 });
b.reset();

let gate = b.record("WG");
let format = b.format_track(0, 0, 26);
print(`Write Track: status ${hex(format.status)}, WG high for ${time_text(gate.widths(1)[0])}`);
assert(format.ok, "the format failed");
b.focus(gate.rises()[0] + ms(1), gate.rises()[0] + us(2600));

let id = b.command(0xC0);
print(`Read Address: ${hex(id.data)}`);
assert(hex(id.data) == "00 00 01 00 D2 C3", "wrong ID");

let read = b.read_sector(0, 0, 3);
assert(read.ok && read.data == blob(128, 0xE5), "sector 3 does not hold the fill");
