! A Fortran host: a floe on triangles that drifts and spins at rates that are unknown. The filter
! moves its nodes, from observations of its thickness and of one buoy. The last analysis is written
! to analysis.txt.
program floe
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ammenkf
  implicit none

  integer, parameter :: side = 9, nodes = side**2, triangles = 2*(side - 1)**2, ensemble = 16
  real(dp), parameter :: sites(2, 3) = reshape([0.4_dp, 0.4_dp, 0.7_dp, 0.5_dp, 0.5_dp, 0.7_dp], [2, 3])

  type :: state
    real(dp) :: x(2, nodes), u(2, nodes)
  end type

  type(state) :: truth, states(ensemble), unassimilated(ensemble)
  type(am_member) :: members(ensemble), real_floe
  type(am_observations) :: observations
  type(am_options) :: options
  type(am_summary) :: summary
  real(dp) :: labels(2, nodes), thickness(nodes), seen(3), buoy(2, 1), ratio
  integer :: cells(3, triangles), cycle, i, file

  call make_mesh()
  thickness = 1 + labels(1, :) + 2*labels(2, :)**2
  truth = set_out(0.13_dp, -0.04_dp, 0.25_dp)
  states = [(set_out(0.1_dp*sin(1.0_dp*i), 0.1_dp*sin(2.3_dp*i), 0.3_dp*sin(3.7_dp*i)), i=1, ensemble)]
  unassimilated = states

  call options%create()
  call options%set("scheme", "lagrangian")
  call options%set("radius", 5.0_dp)
  call options%add_field("u")

  do cycle = 1, 10
    call forecast(truth)
    call forecast(states)
    call forecast(unassimilated)

    call hand_over(truth, real_floe)
    call real_floe%interpolate("h", sites, seen)
    buoy(:, 1) = truth%x(:, 1)
    call observations%create(2)
    call observations%add("h", sites, seen, std=[0.02_dp, 0.02_dp, 0.02_dp])
    call observations%add_drifters(labels(:, 1:1), buoy, std=[0.005_dp])

    open (newunit=file, file="analysis.txt", status="replace")
    write (file, "(*(g0, 1x))") seen, buoy, labels, thickness, cells, states

    call hand_over(states, members)
    call options%set("cycle", cycle)
    call am_analyze(members, observations, options, summary)
    do i = 1, ensemble
      call members(i)%get_nodes(states(i)%x)
      call members(i)%get_field("u", states(i)%u)
    end do

    write (file, "(*(g0, 1x))") states
    close (file)
  end do

  call summary%get("observations.innovation_ratio", ratio)
  print "(a, es10.3)", "innovation ratio:", ratio
  print "(a, es10.3)", "error without assimilation:", error_of(unassimilated)
  print "(a, es10.3)", "error with assimilation:", error_of(states)

  call members%destroy()
  call real_floe%destroy()
  call observations%destroy()
  call options%destroy()
  call summary%destroy()

contains

  subroutine make_mesh()
    integer :: row, column, low, cell
    labels = reshape([((column, row, column=0, side - 1), row=0, side - 1)], [2, nodes])/(side - 1.0_dp)
    cell = 0
    do row = 0, side - 2
      do column = 1, side - 1
        low = row*side + column
        cells(:, cell + 1) = [low, low + 1, low + side + 1]
        cells(:, cell + 2) = [low, low + side + 1, low + side]
        cell = cell + 2
      end do
    end do
  end subroutine

  type(state) function set_out(east, north, spin)
    real(dp), intent(in) :: east, north, spin
    set_out%x = labels
    set_out%u(1, :) = east - spin*(labels(2, :) - 0.5_dp)
    set_out%u(2, :) = north + spin*(labels(1, :) - 0.5_dp)
  end function

  elemental subroutine forecast(one)
    type(state), intent(inout) :: one
    one%x = one%x + 0.1_dp*one%u
  end subroutine

  impure elemental subroutine hand_over(one, member)
    type(state), intent(in) :: one
    type(am_member), intent(inout) :: member
    call member%create(one%x, cells)
    call member%set_labels(labels)
    call member%set_field("u", one%u)
    call member%set_field("h", thickness)
  end subroutine

  ! How far the ensemble's mean nodes are from the truth's.
  real(dp) function error_of(some)
    type(state), intent(in) :: some(ensemble)
    real(dp) :: errors(2, nodes)
    integer :: k
    errors = truth%x
    do k = 1, ensemble
      errors = errors - some(k)%x/ensemble
    end do
    error_of = norm2(errors)/sqrt(real(nodes, dp))
  end function
end program floe
