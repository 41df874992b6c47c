// Copies the start of the boot ROM to memory. Each byte of it comes as the low half of a word.
let b = board("ngen");
b.reset();
b.read16(0);
b.write(0, 1);

b.write(0x136, 0x30); b.write(0x130, 0xFF); b.write(0x130, 0x00);   // 256 words, less 1
b.write(0x136, 0x72); b.write(0x132, 0x03); b.write(0x132, 0x00);   // bursts of 3, as in Figure 3-8
b.write(0x136, 0xB2); b.write(0x134, 0x05); b.write(0x134, 0x00);
b.dma(3, #{ to: 0x8000, count: 256 });
b.write(0x10A, 0x04);   // Boot Select
b.focus(b.now() - us(1), b.now() + us(20));
b.show([
    "BOOTEN", "START", "STATE", "BURST_CLK", "BURST_n", "XDRQ3_n",
    "XDACK3_n", "DMACLK", "PAUSE_n", "BA", "D", "END",
]);

assert(b.wait_for("BOOTEN", 0, ms(2)), "the transfer did not end itself");
b.wait(us(2));
let words = b.memory(0x8000, 512);
for address in 0..256 {
    assert(words[2 * address] == address, `byte ${address} is not the test pattern's`);
}
print("copied 256 bytes");
