// Reads four sectors by DMA, with the manual's counts: 1024 words, in bursts of 4 that are 2.5 us apart.
let b = board("ngen", #{ hd0: "tm252", "hd0.start_angle": 0.99 });
b.prepare("hd0", #{ cylinders: 1, heads: 2, check: "crc" });
b.reset();
b.read16(0);
b.write(0, 1);

b.write(0x10A, 0x89);   // the WD1010 out of reset, drive 0, head 1
b.wait(us(7));
b.write(0x12C, 0x21);   // SDH: 512 bytes, head 1
b.write(0x124, 4);      // sector count
b.write(0x126, 1);      // sector number
b.write(0x128, 0);      // cylinder
b.write(0x12A, 0);

b.write(0x116, 0xB0); b.write(0x114, 0xFE); b.write(0x114, 0x03);   // the WD1010's words, less 2
b.write(0x136, 0x30); b.write(0x130, 0xFF); b.write(0x130, 0x03);   // the DMA's words, less 1
b.write(0x136, 0x72); b.write(0x132, 0x04); b.write(0x132, 0x00);   // the burst
b.write(0x136, 0xB2); b.write(0x134, 0x05); b.write(0x134, 0x00);   // the pause

b.write(0x12E, 0x2C);   // Read Sector, with DMA, multiple
b.write(0x10E, 0x81);   // leave the WD1010 its bus; address line 11h
b.dma(3, #{ to: 0x20000, count: 1024 });

assert(b.wait_for("START", 1, ms(40)), "the buffer never filled");
b.focus(b.now() - us(12), b.now() + us(24));
b.show([
    "12C.phase", "BCS_n", "WDIOWR_n", "ODD", "END2", "BDRQ", "START", "BCR_n",
    "STATE", "XDRQ3_n", "XDACK3_n", "DMACLK", "PAUSE_n", "BA", "D", "END", "BRDY",
]);
assert(b.wait_for("XINTR2_n", 0, ms(5)), "no interrupt");
b.write(0x10E, 0x00);
assert(b.read(0x12E) == 0x50, "the command should have ended without error");

for sector in 1..=4 {
    assert(b.memory(0x20000 + 512 * (sector - 1), 512) == pattern(0, 1, sector, 512), `sector ${sector} is wrong`);
}
print("read 2048 bytes");
