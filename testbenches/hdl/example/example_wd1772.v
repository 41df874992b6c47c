// Part of a WD1772: the registers, Type I commands, Force Interrupt, and Read Address and Read Sector
// in MFM. Any other command ends at once with Record Not Found.
//
// It is synthesizable, on one 8 MHz clock. FAULT switches on one mistake for the suite to find.
module example_wd1772 #(
    parameter FAULT = 0
) (
    input  wire       clk,
    input  wire       reset,
    // The host
    input  wire       cs_n,
    input  wire       rw,
    input  wire [1:0] address,
    input  wire [7:0] data_in,
    output wire [7:0] data_out,
    output wire       data_enable,
    output reg        drq = 0,
    output reg        intrq = 0,
    // The drive
    output reg        motor = 0,
    output reg        step = 0,
    output reg        inward = 0,
    input  wire       track0_n,
    input  wire       index_n,
    input  wire       protect_n,
    input  wire       read_data_n
);
  localparam EARLY_RATES   = FAULT == 1,   // r = 01 is 3 ms, as in the first edition of the manual
             SHORT_ID      = FAULT == 2,   // Read Address withholds the CRC
             SECTOR_KEPT   = FAULT == 3,   // Read Address does not copy the track to Sector
             D0_INTERRUPTS = FAULT == 4,
             CRC_IGNORED   = FAULT == 5,   // in a data field
             NO_DIRC_SETUP = FAULT == 6,
             NO_LOST_DATA  = FAULT == 7,
             NO_SETTLING   = FAULT == 8,   // before a verify
             D8_NOT_HELD   = FAULT == 9,   // a status read clears it
             U_IGNORED     = FAULT == 10,  // every Step updates Track
             NO_LOCK       = FAULT == 11;  // the PLL runs free

  localparam [16:0] US = 8, MS = 8000;
  localparam [3:0] IDLE = 0, SPIN_UP = 1, START = 2, SEEK = 3, AIM = 4, PULSE = 5, PACE = 6, ARRIVED = 7,
                   FIND_ID = 8, READ_ID = 9, FIND_DATA = 10, READ_DATA = 11, FINISH = 12;

  reg [7:0] command = 0, track = 0, sector = 1, data = 0;
  reg [3:0] state = IDLE;
  reg [16:0] pause = 0;    // clocks before the state acts
  reg [3:0] turns = 0;     // index pulses since the state last cleared it
  reg [10:0] bytes = 0;
  reg [1:0] marks = 0, length = 0;
  reg [7:0] id_track = 0, id_sector = 0;
  reg [15:0] crc = 0;
  reg spun_up = 0, deleted = 0, not_found = 0, crc_error = 0, lost = 0;
  reg shows_drive = 0;     // the status is that of Type I
  reg held = 0, at_index = 0;

  wire is_type1 = !command[7], is_seek = command[7:5] == 0;
  wire is_read_sector = command[7:5] == 3'b100, is_read_address = command[7:4] == 4'b1100;
  wire [16:0] rate = command[1] ? (command[0] ? 3 * MS : 2 * MS) : !command[0] ? 6 * MS : EARLY_RATES ? 3 * MS : 12 * MS;
  wire [16:0] setup = NO_DIRC_SETUP ? US : 24 * US;
  wire [10:0] size = 11'd128 << length;

  // Inputs are registered. A bus cycle takes effect when it has ended, with the last values seen.
  reg selected = 0, was_selected = 0, index = 0, was_index = 0, track0 = 0, protect = 0, bus_rw = 1;
  reg [1:0] bus_address = 0;
  reg [7:0] bus_data = 0;
  wire [5:0] sampled = {!cs_n, selected, !index_n, index, !track0_n, !protect_n};
  wire cycle_ends = was_selected && !selected, index_rises = index && !was_index;

  wire busy = state != IDLE;
  wire [7:0] status = shows_drive ? {motor, protect, spun_up, not_found, crc_error, track0, index, busy}
                                  : {motor, 1'b0, deleted, not_found, crc_error, lost, drq, busy};
  assign data_enable = !cs_n && rw;
  assign data_out = address == 0 ? status : address == 1 ? track : address == 2 ? sector : data;

  wire searching = state == FIND_ID || state == FIND_DATA;
  wire reading = searching || state == READ_ID || state == READ_DATA;
  wire strobe, is_mark;
  wire [7:0] received;
  example_separator #(.LOCKS(!NO_LOCK)) separator (
      .clk(clk), .enable(reading), .hunt(searching), .read_data_n(read_data_n),
      .strobe(strobe), .is_mark(is_mark), .data(received)
  );

  function [15:0] with_byte(input [15:0] so_far, input [7:0] next);
    integer i;
    begin
      with_byte = so_far ^ {next, 8'h00};
      for (i = 0; i < 8; i = i + 1) with_byte = {with_byte[14:0], 1'b0} ^ (with_byte[15] ? 16'h1021 : 16'h0000);
    end
  endfunction

  // A field opens with three A1 marks, which leave CDB4 in the CRC.
  wire opens = marks == 3 && !is_mark;
  wire [15:0] next_crc = with_byte(searching ? 16'hCDB4 : crc, received);
  wire id_matches = id_track == track && (is_type1 || id_sector == sector);
  wire gives_up = state == FIND_ID && turns >= (is_read_sector ? 5 : 6);

  task offer;
    begin
      data <= received;
      drq <= 1;
      if (drq && !NO_LOST_DATA) lost <= 1;
    end
  endtask

  task take_byte;
    begin
      marks <= !is_mark ? 2'd0 : marks == 3 ? marks : marks + 2'd1;
      crc <= next_crc;
      bytes <= bytes + 11'd1;
      case (state)
        FIND_ID:
          if (opens && received[7:2] == 6'b111111) {state, bytes} <= {READ_ID, 11'd0};
        READ_ID: begin
          if (is_read_address && !(SHORT_ID && bytes > 3)) offer;
          if (bytes == 0) id_track <= received;
          if (bytes == 2) id_sector <= received;
          if (bytes == 3) length <= received[1:0];
          if (bytes == 5) begin
            if (is_read_address || id_matches) crc_error <= next_crc != 0;
            if (is_read_address) begin
              if (!SECTOR_KEPT) sector <= id_track;
              {state, pause} <= {FINISH, 17'd32 * US};
            end else if (!id_matches || next_crc != 0) state <= FIND_ID;
            else {state, bytes} <= {is_type1 ? FINISH : FIND_DATA, 11'd0};
          end
        end
        FIND_DATA:
          if (opens && received[7:2] == 6'b111110) begin
            if (!received[1]) deleted <= 1;
            {state, bytes} <= {READ_DATA, 11'd0};
          end else if (bytes == 42) state <= FIND_ID;
        default:
          if (bytes < size) offer;
          else if (bytes != size) begin
            if (next_crc != 0 && !CRC_IGNORED) {state, crc_error} <= {FINISH, 1'b1};
            else if (command[4]) {state, turns, sector} <= {FIND_ID, 4'd0, sector + 8'd1};
            else state <= FINISH;
          end
      endcase
    end
  endtask

  task advance;
    case (state)
      SPIN_UP: if (turns == 6) {state, spun_up} <= {START, 1'b1};
      START: begin
        turns <= 0;
        if (is_seek) begin
          if (!command[4]) {track, data} <= {8'hFF, 8'h00};
          state <= SEEK;
        end else if (is_type1) begin
          if (command[6]) inward <= !command[5];
          {state, pause} <= {AIM, setup - 17'd2};
        end else if (is_read_sector || is_read_address) {state, pause} <= {ARRIVED, command[2] ? 17'd15 * MS : 17'd0};
        else {state, not_found} <= {FINISH, 1'b1};
      end
      SEEK:
        if (track == data) begin
          // A Restore that has counted down from 255 never saw track 0.
          if (command[4]) arrive;
          else {state, not_found} <= {FINISH, command[2]};
        end else begin
          inward <= data > track;
          {state, pause} <= {AIM, setup - 17'd2};
        end
      AIM:
        if (!inward && track0) begin
          track <= 0;
          arrive;
        end else begin
          if (is_seek || command[4] || U_IGNORED) track <= inward ? track + 8'd1 : track - 8'd1;
          state <= PULSE;
        end
      PULSE: {state, step, pause} <= {PACE, 1'b1, 17'd4 * US - 17'd1};
      PACE:
        if (step) {step, pause} <= {1'b0, rate - setup - 17'd4 * US - 17'd2};
        else if (is_seek) state <= SEEK;
        else arrive;
      ARRIVED: {state, turns, marks} <= {FIND_ID, 4'd0, 2'd0};
      FINISH: {state, turns, intrq} <= {IDLE, 4'd0, 1'b1};
      default: ;
    endcase
  endtask

  task arrive;
    if (command[2]) {state, pause} <= {ARRIVED, NO_SETTLING ? 17'd0 : 17'd15 * MS + setup};
    else state <= FINISH;
  endtask

  task take_command;
    begin
      if (!held) intrq <= 0;
      {held, at_index} <= 2'b00;
      if (bus_data[7:4] == 4'hD) begin
        {state, pause, step, turns} <= {IDLE, 17'd0, 1'b0, 4'd0};
        if (!busy) {motor, shows_drive, not_found, crc_error, spun_up} <= 5'b11000;
        if (bus_data[3] || D0_INTERRUPTS) intrq <= 1;
        {held, at_index} <= {bus_data[3] && !D8_NOT_HELD, bus_data[2]};
      end else if (!busy || state == START) begin  // a command that has not started yet is replaced
        command <= bus_data;
        shows_drive <= !bus_data[7];
        {drq, deleted, not_found, crc_error, lost, turns} <= 0;
        motor <= 1;
        if (!motor) spun_up <= 0;
        else if (!bus_data[3]) spun_up <= 1;
        {state, pause} <= {motor || bus_data[3] ? START : SPIN_UP, 17'd80 * US};
      end
    end
  endtask

  wire stirs = reset || selected || !cs_n || cycle_ends || index_rises;

  always @(posedge clk) begin
    {selected, was_selected, index, was_index, track0, protect} <= sampled;

    if (pause != 0) pause <= pause - 17'd1;
    else if (reading) begin
      if (gives_up) {state, not_found} <= {FINISH, 1'b1};
      else if (strobe) take_byte;
    end else if (busy) advance;

    if (stirs) begin
      if (!cs_n) {bus_rw, bus_address, bus_data} <= {rw, address, data_in};
      if (index_rises) begin
        if (turns != 15) turns <= turns + 4'd1;
        if (at_index) intrq <= 1;
        if (!busy && turns == 8) motor <= 0;
      end
      if (cycle_ends)
        case (bus_address)
          0: if (!bus_rw) take_command; else if (!held) intrq <= 0;
          1: if (!bus_rw) track <= bus_data;
          2: if (!bus_rw) sector <= bus_data;
          3: begin
            drq <= 0;
            if (!bus_rw) data <= bus_data;
          end
        endcase
      if (reset) begin
        {state, pause, sector} <= {IDLE, 17'd0, 8'd1};
        {drq, intrq, motor, step, held, at_index} <= 0;
        {shows_drive, spun_up, deleted, not_found, crc_error, lost} <= 0;
      end
    end
  end
endmodule
