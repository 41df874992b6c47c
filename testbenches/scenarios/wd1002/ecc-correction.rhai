// Spoils a sector by Write Long, and lets the board mend it. A 5-bit burst is corrected once two
// reads give the same syndrome (EDS.ecc); a 6-bit burst is reported.

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.prepare("hd0");
b.reset();
let good = b.read_sector(0, 0, 1).data;
let long = b.command(0x22).data;                // Read Long: the data and its four check bytes

long[20] ^= 0x03;
long[21] ^= 0xE0;
assert(b.command(0x32, long).ok, "Write Long failed");
let start = b.now();
let read = b.read_sector(0, 0, 1);
assert(read.status == 0x54 && read.data == good, "5 bits should be corrected");
print(`5-bit burst: status ${hex(read.status)}, data corrected`);
b.focus(start, b.now());

long[21] ^= 0x10;
assert(b.command(0x32, long).ok, "Write Long failed");
read = b.read_sector(0, 0, 1);
assert(read.status == 0x51 && read.error == 0x40, "6 bits should be uncorrectable");
assert(read.data == long.extract(0, 512), "the host should get the data as it is");
print(`6-bit burst: status ${hex(read.status)}, error ${hex(read.error)}`);
