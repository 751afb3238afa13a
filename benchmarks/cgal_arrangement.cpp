// The peer for partition: CGAL's exact arrangement of segments, inserted in one sweep.
// Reads x0 y0 x1 y1 as binary doubles from standard input. Prints the seconds that the
// insertion took, and the number of faces inside the box from (0, 0) to (width, width).
#include <CGAL/Arr_segment_traits_2.h>
#include <CGAL/Arrangement_2.h>
#include <CGAL/Exact_predicates_exact_constructions_kernel.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <vector>

using Traits = CGAL::Arr_segment_traits_2<CGAL::Exact_predicates_exact_constructions_kernel>;
using Point = Traits::Point_2;

int main(int, char** arguments) {
  const double width = std::atof(arguments[1]);
  std::vector<Traits::X_monotone_curve_2> segments;
  for (double s[4]; std::fread(s, sizeof(double), 4, stdin) == 4;)
    segments.emplace_back(Point(s[0], s[1]), Point(s[2], s[3]));

  CGAL::Arrangement_2<Traits> arrangement;
  const auto start = std::chrono::steady_clock::now();
  CGAL::insert(arrangement, segments.begin(), segments.end());
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

  long faces = 0;
  for (auto face : arrangement.face_handles()) {
    if (face->is_unbounded()) continue;
    bool inside = true;
    auto edge = face->outer_ccb();
    do {
      const Point& p = edge->source()->point();
      inside = inside && p.x() >= 0 && p.x() <= width && p.y() >= 0 && p.y() <= width;
    } while (++edge != face->outer_ccb());
    faces += inside;
  }
  std::printf("%.6f %ld\n", seconds.count(), faces);
}
