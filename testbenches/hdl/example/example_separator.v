// MFM at 250 kbit/s, from pulses to bytes: a second-order digital PLL, and a detector of A1 marks.
module example_separator #(
    parameter LOCKS = 1  // 0 leaves the oscillator at its nominal speed, whatever the pulses say
) (
    input  wire       clk,          // 8 MHz, so a 2 us cell is 16 clocks
    input  wire       enable,
    input  wire       hunt,         // an A1 with a missing clock sets where bytes begin
    input  wire       read_data_n,
    output reg        strobe = 0,   // one clock for each byte
    output reg        is_mark = 0,
    output reg  [7:0] data = 0
);
  localparam [15:0] A1_MARK = 16'h4489;
  localparam signed [15:0] CELL = 4096, NOMINAL = CELL / 16, PULL = NOMINAL / 12;

  reg  [1:0] pin = 2'b11;
  reg  signed [15:0] phase = 0, trim = 0;
  reg  seen = 0;
  reg  [14:0] earlier = 0;
  reg  [3:0] count = 0;
  wire [15:0] cells = {earlier, seen};
  wire marked = hunt && cells == A1_MARK;

  // The change of speed that a pulse asks for, within the oscillator's range.
  function signed [15:0] pulled(input signed [15:0] wanted);
    pulled = wanted > PULL * 16 ? PULL * 16 : wanted < -PULL * 16 ? -PULL * 16 : wanted;
  endfunction

  wire signed [15:0] speed = NOMINAL + (trim >>> 4);

  always @(posedge clk)
    if (enable) begin
      pin <= {pin[0], read_data_n};
      strobe <= 0;
      if (phase >= CELL) begin
        phase <= phase - CELL + speed;
        earlier <= cells[14:0];
        seen <= pin == 2'b10;
        count <= marked ? 4'd0 : count + 4'd1;
        if (marked || count == 15) begin
          strobe <= 1;
          is_mark <= marked;
          data <= {cells[14], cells[12], cells[10], cells[8], cells[6], cells[4], cells[2], cells[0]};
        end
      end else if (pin == 2'b10) begin
        // A pulse belongs in the middle of its cell. Go half way there, and lean on the speed.
        seen <= 1;
        phase <= phase + speed + (LOCKS ? (CELL / 2 - phase) >>> 1 : 16'sd0);
        if (LOCKS) trim <= pulled(trim + ((CELL / 2 - phase) >>> 6));
      end else phase <= phase + speed;
    end
endmodule
