function best = best_equations(varargin)
%BEST_EQUATIONS  The K best equations that a relay can decode, the best first.
%   BEST = cnfgeom.best_equations(H, SNR_DB) takes B channels of L users as the rows
%   of the B x L matrix H, and finds K = L independent equations for each.
%   SNR_DB is in dB. A vector of S values adds a last dimension of size S to every
%   field, so that RATE is B x S. Rates are in bits per channel use.
%
%   Fields of BEST:
%     a       K x L x B   the coefficients, with a row for each equation
%     rate    B x K       the computation rates
%     alpha   B x K       the scalings of the received signal
%     noise   B x K       the effective noises
%
%   BEST = cnfgeom.best_equations(H, SNR_DB, 'name', value, ...) sets options:
%     'k'             how many equations
%     'independent'   false asks only that no two are proportional
%     'single_users'  false leaves out equations of one user
%     'ring'          'gaussian' (the default), 'eisenstein', 'integer', or a negative
%                     square-free number d
%     'antennas'      N: H is then N x L x B, with a row for each antenna, and alpha
%                     is K x N x B
%     'max_effort'    the most search nodes for one channel
%     'user_dim'      the dimension of the users (default 2). With 1, the first two
%                     dimensions of H and of every field are swapped
%     'threads'       how many threads to use (default: all)
%
%   Example:
%     best = cnfgeom.best_equations([1, 0.6+0.8i, 0.3], 20, 'k', 2);
%     best.a
%
%   See also cnfgeom.select, cnfgeom.select_network, cnfgeom.receive.

best = cnfgeom.internal.call('best_equations', varargin);
end
