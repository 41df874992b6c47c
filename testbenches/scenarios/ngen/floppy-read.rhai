// The manual's example: 16 sectors of 256 bytes, ended by the timer's interrupt and a Force Interrupt.
let b = board("ngen", #{ "fd0.spin_up": 0, "fd0.start_angle": 0.99 });
b.prepare("fd0", #{ cylinders: 80, heads: 2, sectors: 16, size: 256 });
b.reset();
b.read16(0);
b.write(0, 1);

b.write(0x116, 0x30); b.write(0x110, 0xFE); b.write(0x110, 0x0F);   // 4096 bytes, less 2
b.write(0x116, 0x70); b.write(0x112, 0x8C); b.write(0x112, 0x00);   // 140 us
b.write(0x108, 0xA5);   // the WD2797 out of reset, side 1, motor, drive
assert(b.wait_for("READY_n", 0, secs(1)), "the drive is not ready");

b.write(0x104, 1);      // sector
b.dma(4, #{ to: 0x4000, count: 4096, port: 0x106 });
b.write(0x100, 0x9A);   // Read Sector, multiple, side 1
b.wait(us(30));

assert(b.wait_for("BYTES_DONE", 1, ms(450)), "counter 0 did not run out");
let last_byte = b.now();
b.focus(last_byte - us(100), last_byte + us(220));
b.show(["FDC_DRQ", "XDRQ4_n", "DM_n", "MD", "BYTES_DONE", "TIMED_OUT", "XINTR5_n", "XIORD_n", "XIOWR_n"]);
assert(b.dma_left(4) == 1, "counter 0 should run out during the last byte's cycle");
assert(b.wait_for("XINTR5_n", 0, ms(1)), "no interrupt");
let time_out = b.now() - last_byte;

assert(b.read(0x100) == 0x01, "the WD2797 should be looking for sector 17, with no error");
b.write(0x100, 0xD0);   // Force Interrupt
b.wait(us(30));
assert(b.read(0x100) == 0x00, "the command should have ended");
b.write(0x116, 0x30);   // and the timer's interrupt too

for sector in 1..=16 {
    assert(b.memory(0x4000 + 256 * (sector - 1), 256) == pattern(0, 1, sector, 256), `sector ${sector} is wrong`);
}
print(`read 4096 bytes; the interrupt came ${time_text(time_out)} after the last`);
