// A WD1010's way with the local bus. Writing N to address 7 makes it put N and N + 1 in the buffer,
// then read the first back into the register that address 2 shows.
module strobes (
    input clk, CS_n,
    input [2:0] A,
    inout RE_n, WE_n,
    inout [7:0] D,
    output BCS_n, BCR_n
);
  reg [7:0] given = 0, fetched = 0;
  reg [5:0] step = 0;
  reg written = 0;
  assign BCS_n = step < 8;
  assign BCR_n = step != 10 && step != 24;
  assign WE_n = BCS_n ? 1'bz : !(step[5:1] == 7 || step[5:1] == 10);
  assign RE_n = BCS_n ? 1'bz : step[5:1] != 14;
  assign D = step >= 14 && step < 23 ? given + (step > 18) : BCS_n && !CS_n && !RE_n && A == 2 ? fetched : 8'bz;
  always @(posedge clk) begin
    written <= BCS_n && !CS_n && !WE_n && A == 7;
    if (BCS_n && !CS_n && !WE_n && A == 7) given <= D;
    if (step == 29) fetched <= D;
    step <= written ? 1 : step == 0 || step == 33 ? 0 : step + 1;
  end
endmodule
