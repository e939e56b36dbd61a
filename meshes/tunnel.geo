// Carter and Xiao's circular tunnel. Boundary elements take over at the outer circle.
radius = 5;
interface = 2.6 * radius;
around = 24;  // elements on a quarter of the wall
across = 21;  // elements from the wall to the interface
core = 0.5 * radius;  // half the diagonal of the square in the middle

Point(1) = {0, 0, 0};
For i In {0:3}
  x = Round(Cos(i * Pi / 2));
  y = Round(Sin(i * Pi / 2));
  Point(10 + i) = {core * x, core * y, 0};
  Point(20 + i) = {radius * x, radius * y, 0};
  Point(30 + i) = {interface * x, interface * y, 0};
EndFor

For i In {0:3}
  j = (i + 1) % 4;
  Line(10 + i) = {10 + i, 10 + j};
  Circle(20 + i) = {20 + i, 1, 20 + j};
  Circle(30 + i) = {30 + i, 1, 30 + j};
  Line(40 + i) = {10 + i, 20 + i};
  Line(50 + i) = {20 + i, 30 + i};
EndFor

For i In {0:3}
  j = (i + 1) % 4;
  Curve Loop(10 + i) = {40 + i, 20 + i, -(40 + j), -(10 + i)};
  Plane Surface(10 + i) = {10 + i};
  Curve Loop(20 + i) = {50 + i, 30 + i, -(50 + j), -(20 + i)};
  Plane Surface(20 + i) = {20 + i};
EndFor
Curve Loop(1) = {10:13};
Plane Surface(1) = {1};

Transfinite Curve{10:13, 20:23, 30:33} = around + 1;
Transfinite Curve{40:43} = 5;
Transfinite Curve{50:53} = across + 1 Using Progression 1.08;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("rock") = {20:23};
Physical Surface("tunnel") = {1, 10:13};
Physical Curve("wall") = {20:23};
