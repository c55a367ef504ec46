! A Fortran host: a floe on triangles that drifts and spins at rates that are unknown. The filter
! moves its nodes, from observations of its thickness and of one buoy. The last analysis is written
! to analysis.txt.
program floe
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ammenkf
  implicit none

  integer, parameter :: side = 9, nodes = side**2, triangles = 2*(side - 1)**2, ensemble_size = 16
  real(dp), parameter :: sites(2, 3) = reshape([0.4_dp, 0.4_dp, 0.7_dp, 0.5_dp, 0.5_dp, 0.7_dp], &
      [2, 3])

  ! The host's own state: the position x and the velocity u of each node.
  type :: state
    real(dp) :: x(2, nodes), u(2, nodes)
  end type

  type(state) :: truth, states(ensemble_size), unassimilated(ensemble_size)
  type(am_member) :: members(ensemble_size), true_member
  type(am_observations) :: observations
  type(am_options) :: options
  type(am_summary) :: summary
  real(dp) :: labels(2, nodes), thickness(nodes), observed(3), buoy(2, 1), ratio
  integer :: cells(3, triangles), cycle, i, file

  call make_mesh()
  thickness = 1 + labels(1, :) + 2*labels(2, :)**2
  truth = initial_state(0.13_dp, -0.04_dp, 0.25_dp)
  states = [(initial_state(0.1_dp*sin(1.0_dp*i), 0.1_dp*sin(2.3_dp*i), 0.3_dp*sin(3.7_dp*i)), &
      i=1, ensemble_size)]
  unassimilated = states

  call options%create()
  call options%set("scheme", "lagrangian")
  call options%set("radius", 5.0_dp)
  call options%add_field("u")

  do cycle = 1, 10
    call forecast(truth)
    call forecast(states)
    call forecast(unassimilated)

    ! Observe the truth's thickness at three sites, and the buoy that sits on its first node.
    call copy_to_member(truth, true_member)
    call true_member%interpolate("h", sites, observed)
    buoy(:, 1) = truth%x(:, 1)
    call observations%create(2)
    call observations%add("h", sites, observed, std=[0.02_dp, 0.02_dp, 0.02_dp])
    call observations%add_drifters(labels(:, 1:1), buoy, std=[0.005_dp])

    open (newunit=file, file="analysis.txt", status="replace")
    write (file, "(*(g0, 1x))") observed, buoy, labels, thickness, cells, states

    ! The analysis updates the members in place, and the host copies the result back.
    call copy_to_member(states, members)
    call options%set("cycle", cycle)
    call am_analyze(members, observations, options, summary)
    do i = 1, ensemble_size
      call members(i)%get_nodes(states(i)%x)
      call members(i)%get_field("u", states(i)%u)
    end do

    write (file, "(*(g0, 1x))") states
    close (file)
  end do

  call summary%get("observations.innovation_ratio", ratio)
  print "(a, es10.3)", "innovation ratio:", ratio
  print "(a, es10.3)", "error without assimilation:", position_error(unassimilated)
  print "(a, es10.3)", "error with assimilation:", position_error(states)

  call members%destroy()
  call true_member%destroy()
  call observations%destroy()
  call options%destroy()
  call summary%destroy()

contains

  ! Cuts the unit square into triangles. Its nodes are the labels of every member.
  subroutine make_mesh()
    integer :: row, column, lower_left, cell
    labels = reshape([((column, row, column=0, side - 1), row=0, side - 1)], &
        [2, nodes])/(side - 1.0_dp)
    cell = 0
    do row = 0, side - 2
      do column = 1, side - 1
        lower_left = row*side + column
        cells(:, cell + 1) = [lower_left, lower_left + 1, lower_left + side + 1]
        cells(:, cell + 2) = [lower_left, lower_left + side + 1, lower_left + side]
        cell = cell + 2
      end do
    end do
  end subroutine

  ! A floe that drifts to the east and north, and spins about its center.
  type(state) function initial_state(east, north, spin)
    real(dp), intent(in) :: east, north, spin
    initial_state%x = labels
    initial_state%u(1, :) = east - spin*(labels(2, :) - 0.5_dp)
    initial_state%u(2, :) = north + spin*(labels(1, :) - 0.5_dp)
  end function

  elemental subroutine forecast(floe_state)
    type(state), intent(inout) :: floe_state
    floe_state%x = floe_state%x + 0.1_dp*floe_state%u
  end subroutine

  impure elemental subroutine copy_to_member(floe_state, member)
    type(state), intent(in) :: floe_state
    type(am_member), intent(inout) :: member
    call member%create(floe_state%x, cells)
    call member%set_labels(labels)
    call member%set_field("u", floe_state%u)
    call member%set_field("h", thickness)
  end subroutine

  ! The root-mean-square distance of the ensemble's mean nodes from the truth's.
  real(dp) function position_error(ensemble_states)
    type(state), intent(in) :: ensemble_states(ensemble_size)
    real(dp) :: errors(2, nodes)
    integer :: k
    errors = truth%x
    do k = 1, ensemble_size
      errors = errors - ensemble_states(k)%x/ensemble_size
    end do
    position_error = norm2(errors)/sqrt(real(nodes, dp))
  end function
end program floe
