// Command 80 fetches the block that Sector names, and A0 stores the buffer there. Data walks through
// the buffer, Track shows the image's size in cylinders, and INTRQ rises 1000 enables after a transfer.
module blocks (
    input clk, ce, sel, rw,
    input [1:0] addr,
    input [7:0] din,
    output [7:0] dout,
    output reg irq = 0,
    output drq,
    input [2:0] mode,
    input [1:0] img_mounted,
    input [31:0] img_size,
    output [31:0] sd_lba,
    output reg [1:0] sd_rd = 0,
    output reg [1:0] sd_wr = 0,
    input sd_ack, sd_buff_wr,
    input [8:0] sd_buff_addr,
    input [7:0] sd_buff_dout,
    output reg [7:0] sd_buff_din = 0
);
  reg [7:0] buffer[0:511];
  reg [7:0] block = 0, cylinders = 0;
  reg [8:0] place = 0;
  reg [9:0] left = 0;
  reg selected = 0;
  assign sd_lba = block;
  assign drq = 0;
  assign dout = addr == 3 ? buffer[place] : addr == 1 ? cylinders : mode;
  always @(posedge clk) begin
    selected <= sel;
    if (img_mounted[0]) cylinders <= img_size / (2 * 9 * 512);
    if (selected && !sel && addr == 3) place <= place + 1;
    if (sel && !rw)
      case (addr)
        0: {sd_wr[0], sd_rd[0], irq, place} <= {din[5], !din[5], 10'd0};
        2: block <= din;
        default: buffer[place] <= din;
      endcase
    if (sd_buff_wr) buffer[sd_buff_addr] <= sd_buff_dout;
    if (sd_ack) {sd_buff_din, sd_rd, sd_wr, left} <= {buffer[sd_buff_addr], 4'd0, 10'd1000};
    else if (ce && left != 0) {irq, left} <= {left == 1, left - 10'd1};
  end
endmodule
