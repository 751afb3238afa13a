function net = select_network(varargin)
%SELECT_NETWORK  Independent equations from several relays, with the best worst rate.
%   NET = cnfgeom.select_network(H, SNR_DB) takes B networks of M relays and L users
%   as the pages of the M x L x B array H. One network is an M x L matrix.
%   SNR_DB is in dB. A vector of S values adds a last dimension of size S to every
%   field, so that RATE is B x S. Rates are in bits per channel use.
%
%   Fields of NET:
%     a               L x L x B   the coefficients, with a row for each equation
%     relays          B x L       the relay that forwards each row, from 1; 0 if none
%     rank            B x 1       the rank of a
%     rate, noise     B x 1       those of the worst row; rate is 0 if rank < L
%     rates, noises   B x L       those of each row
%     user_rates      B x L       the rate at which each user can send
%     alpha           B x L       the scaling of each row, at its relay
%
%   NET = cnfgeom.select_network(H, SNR_DB, 'name', value, ...) sets options:
%     'strategy'      'joint' (the default), 'local', 'multi-user', 'pooled' or
%                     'single-user'
%     'ring'          'gaussian' (the default), 'eisenstein', 'integer', or a negative
%                     square-free number d
%     'antennas'      N: H is then N x L x M x B, with a page for each relay, and alpha
%                     is L x N x B
%     'max_effort'    the most search nodes for one channel
%     'user_dim'      the dimension of the users (default 2). With 1, the first two
%                     dimensions of H and of every field are swapped
%     'threads'       how many threads to use (default: all)
%
%   Example:
%     net = cnfgeom.select_network([1, 1.1; 1.3, 1; 0.2, 2], 15);
%     net.relays
%
%   See also cnfgeom.select, cnfgeom.best_equations, cnfgeom.receive.

net = cnfgeom.internal.call('select_network', varargin);
end
