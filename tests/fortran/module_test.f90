! What the example host does not call, against answers worked out by hand.
module operators
  use, intrinsic :: iso_fortran_env, only: real64
  use ammenkf
  implicit none
contains
  subroutine own_speed(member, predicted)
    type(am_member), intent(in) :: member
    real(real64), intent(out) :: predicted(:)
    call member%get_parameter("speed", predicted)
  end subroutine

  ! The mean of "u" over the nodes that do not hold its fill value, -999.
  subroutine mean_of_wet_nodes(member, predicted)
    type(am_member), intent(in) :: member
    real(real64), intent(out) :: predicted(:)
    real(real64) :: u(3)
    call member%get_field("u", u)
    if (abs(u(3) + 999) > 0) error stop "a fill value in an operator"
    predicted = sum(u, mask=u > -999)/count(u > -999)
  end subroutine
end module operators

program module_test
  use operators, only: mean_of_wet_nodes, own_speed
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ammenkf
  implicit none

  real(dp), parameter :: square(2, 4) = reshape([0, 0, 1, 0, 1, 1, 0, 1], [2, 4])
  integer, parameter :: halves(3, 2) = reshape([1, 2, 3, 1, 3, 4], [3, 2])
  type(am_member) :: line, planes(2)
  type(am_observations) :: observations
  type(am_options) :: options
  real(dp) :: values(5), table(2, 5), updated(1, 2), vectors(2, 2), labels(2, 4)
  type(am_summary) :: summary
  real(dp), allocatable :: state(:)
  integer :: cells(3, 2), sources(5), status, i

  call options%create()
  call options%set_domain(0.0_dp, 4.0_dp, periodic=.false.)
  call options%set("min_spacing", 0.5_dp)
  call options%set("max_spacing", 1)
  call line%create([0.0_dp, 4.0_dp])
  call line%set_field("u", [0.0_dp, 8.0_dp])
  call line%remesh(options)
  call expect(line%node_count() == 5, "remeshing")
  call line%get_sources(sources)
  call expect(all(sources == [1, 0, 0, 0, 2]), "sources from one")
  call line%get_field("u", table(2, :))
  call expect(all(abs(table(2, :) - [0, 2, 4, 6, 8]) < 1e-14_dp), "a strided field")

  call line%get_field("v", values, status)
  call expect(status /= am_ok .and. index(am_last_error(), "no field 'v'") > 0, "a missing field")
  call planes(1)%create(transpose(square), halves, status)
  call expect(status /= am_ok .and. index(am_last_error(), "nodes(2, :)") > 0, "transposed nodes")
  call planes(1)%create(square, halves - 1, status)
  call expect(status /= am_ok .and. index(am_last_error(), "from 1 to 4") > 0, "cells from zero")

  ! Members of 1 and 3, and an observation of 4 whose error is their spread: the mean goes to 3.
  call observations%create(2)
  call observations%add("v", [0.7_dp, 0.2_dp], [4.0_dp], [1.0_dp], component=2)
  call observations%set_covariance(reshape([2.0_dp], [1, 1]))
  do i = 1, 2
    call planes(i)%create(square, halves)
    call planes(i)%set_cell_field("v", reshape([7.0_dp, 2.0_dp*i - 1, 7.0_dp, 0.0_dp], [2, 2]))
  end do
  call options%create()
  call options%set("rotate", .false.)
  call options%set_reference(planes(1))
  call options%set_bounds("v", 0.0_dp, 6.0_dp)
  call am_analyze(planes, observations, options)
  call planes(2)%get_field("v", vectors)
  call expect(all(abs(vectors(:, 1) - [6.0_dp, 3 + sqrt(0.5_dp)]) < 1e-12_dp), "a vector on cells")
  call planes(2)%get_cells(cells)
  call expect(all(cells == halves) .and. planes(2)%cell_count() == 2, "cells from one")

  call am_relabel(planes)
  call planes(2)%get_labels(labels)
  call expect(all(abs(labels - square) < 1e-14_dp), "first labels")

  call observations%set_predicted(reshape([1.0_dp, 3.0_dp], [1, 2]))
  call am_update(reshape([1.0_dp, 3.0_dp], [1, 2]), observations, updated)
  call expect(abs(sum(updated) - 6) < 1e-12_dp, "the filter alone")
  call options%create()
  call options%set_bounds("v", 0.0_dp, 6.0_dp)
  call am_update(reshape([1.0_dp, 3.0_dp], [1, 2]), observations, updated, options, status=status)
  call expect(status /= am_ok .and. index(am_last_error(), "cannot apply bounds") > 0, &
    "an option that the filter alone cannot apply")

  call options%set("inflation", "adaptive")
  call options%set_inflation_state([1.0_dp, 1.0_dp, 1.5_dp])
  call am_analyze(planes, observations, options, summary)
  call summary%get_inflation_state(state)
  call expect(size(state) == 3 .and. abs(state(3) - 1.5_dp) < abs(state(3) - 1.05_dp), &
    "an adaptive inflation that goes on from its state, and not from the default")
  call other_kinds()
  call parameters()
  call masked_operator()
  print "(a)", "passed"

contains

  ! The same two members and observation, on other meshes.
  subroutine other_kinds()
    real(dp), parameter :: second = 3 + sqrt(0.5_dp), root(1) = sqrt(2.0_dp)
    real(dp), parameter :: corners(3, 4) = reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 4])
    integer, parameter :: padded(4, 2) = reshape([1, 2, 3, 0, 1, 3, 4, 0], [4, 2])
    real(dp) :: u(4), markers(2, 2)
    integer :: kind

    do kind = 1, 3
      call options%create()
      call observations%create(merge(3, 2, kind == 1))
      do i = 1, 2
        if (kind == 1) call planes(i)%create(corners, "tetra", reshape([1, 2, 3, 4], [4, 1]))
        if (kind == 2) call planes(i)%create(square, "polygon", padded)
        if (kind == 3) call planes(i)%create(square, "vertex")
        call planes(i)%set_field("u", [spread(2.0_dp*i - 1, 1, 3), -999.0_dp])
        call planes(i)%set_fill_value("u", -999.0_dp)
      end do
      if (kind == 1) call options%set_radii([1e9_dp, 1e9_dp, 1e8_dp])
      if (kind == 2) call options%set_sphere(6.371e6_dp)
      if (kind == 3) call options%set_box([0.0_dp, 0.0_dp], [2.0_dp, 1.0_dp], [.true., .false.])
      call observations%add("u", corners(:merge(3, 2, kind == 1), 2), [4.0_dp], root)
      call am_analyze(planes, observations, options)
      call planes(2)%get_field("u", u)
      call expect(all(abs(u - [second, second, second, -999.0_dp]) < 1e-12_dp), "a kind of mesh")
    end do

    do i = 1, 2
      markers = reshape([2*i - 1, 0, 2*i - 1, 1], [2, 2])
      call planes(i)%create(markers, "line", reshape([1, 2], [2, 1]))
    end do
    call observations%create(2)
    call observations%add_front([4.0_dp, 0.5_dp], root)
    call am_analyze(planes, observations)
    call planes(2)%get_nodes(markers)
    call expect(all(abs(markers(1, :) - second) < 1e-12_dp), "a front on a curve")

    do i = 1, 2
      call planes(i)%create([0.0_dp, 10.0_dp], "line", reshape([1, 2], [2, 1]))
      call planes(i)%set_field("u", [0.0_dp, -10.0_dp] + 2*i - 1)
    end do
    call observations%create(1)
    call observations%add_front([4.0_dp], root, "u", 0.0_dp)
    call am_analyze(planes, observations)
    call planes(2)%get_field("u", u(:2))
    call expect(abs(u(1) - second) < 1e-12_dp, "a front on a contour")
  end subroutine

  ! The same members and observation. The log of a parameter is the field, so it goes along.
  subroutine parameters()
    real(dp) :: speed, pair(2), predicted(1, 2)

    do i = 1, 2
      call planes(i)%create([0.0_dp, 1.0_dp])
      call planes(i)%set_field("u", spread(2.0_dp*i - 1, 1, 2))
      call planes(i)%set_parameter("speed", exp(2.0_dp*i - 1))
      call planes(i)%set_parameter("pair", [2.0_dp*i - 1, 5.0_dp])
    end do
    call observations%create(1)
    call observations%add("u", [0.5_dp], [4.0_dp], [sqrt(2.0_dp)])
    call am_predict(planes, observations, predicted)
    call expect(all(abs(predicted(1, :) - [1, 3]) < 1e-12_dp), "predictions")
    call options%create()
    call options%set("transforms.speed", "log")
    call options%set("relaxation.pair", 1.0_dp)
    call am_analyze(planes, observations, options, summary)
    call planes(2)%get_parameter("speed", speed)
    call planes(2)%get_parameter("pair", pair)
    call expect(abs(log(speed) - 3 - sqrt(0.5_dp)) < 1e-12_dp, "a parameter in log space")
    call expect(all(abs(pair - [4, 5]) < 1e-12_dp), "relaxation by name")

    do i = 1, 2
      call planes(i)%set_field("u", [2.0_dp*i - 1, 0.0_dp])
      call planes(i)%set_parameter("speed", 2.0_dp*i - 1)
    end do
    call observations%set_operator(own_speed)
    call options%create()
    call options%set("iterations", 3)
    call options%add_conserved("u")
    call am_analyze(planes, observations, options)
    call planes(2)%get_parameter("speed", speed)
    call planes(2)%get_field("u", pair)
    call expect(abs(speed - 3 - sqrt(0.5_dp)) < 1e-12_dp, "an operator, in steps")
    call expect(abs(sum(pair) - 3) < 1e-12_dp, "a conserved field")
  end subroutine

  ! The same members and observation, with a masked node that the operator leaves out.
  subroutine masked_operator()
    real(dp) :: u(3)

    do i = 1, 2
      call planes(i)%create([0.0_dp, 0.5_dp, 1.0_dp])
      call planes(i)%set_field("u", [2.0_dp*i - 1, 2.0_dp*i - 1, -999.0_dp])
      call planes(i)%set_fill_value("u", -999.0_dp)
    end do
    call observations%set_operator(mean_of_wet_nodes)
    call options%create()
    call options%set("iterations", 2)
    call am_analyze(planes, observations, options)
    call planes(2)%get_field("u", u)
    call expect(abs(u(1) - 3 - sqrt(0.5_dp)) < 1e-12_dp, "an operator on masked values")
  end subroutine

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what
  end subroutine
end program module_test
