function best = select(varargin)
%SELECT  The best coefficient vector for compute-and-forward, for each channel.
%   BEST = cnfgeom.select(H, SNR_DB) takes B channels of L users as the rows of the
%   B x L matrix H. Each call starts Python, so pass all your channels at once.
%   SNR_DB is in dB. A vector of S values adds a last dimension of size S to every
%   field, so that RATE is B x S. Rates are in bits per channel use.
%
%   Fields of BEST:
%     a       B x L   the coefficients
%     rate    B x 1   the computation rate
%     alpha   B x 1   the scaling of the received signal
%     noise   B x 1   the effective noise, abs(alpha)^2/SNR + norm(alpha*h - a)^2
%
%   BEST = cnfgeom.select(H, SNR_DB, 'name', value, ...) sets options:
%     'ring'          'gaussian' (the default), 'eisenstein', 'integer', or a negative
%                     square-free number d
%     'method'        'optimal' (the default), 'clll', 'linear', 'quantised', ...
%     'antennas'      N: H is then N x L x B, with a row for each antenna, and alpha
%                     is B x N
%     'count'         true adds the fields candidates and flops
%     'gamma'         the step of the linear searches
%     'delta'         the Lovasz parameter of 'clll'
%     'magnitude_step' the step of 'quantised' in abs(alpha)
%     'phase_step'    its step in angle(alpha), in radians
%     'max_effort'    the most search nodes for one channel
%     'user_dim'      the dimension of the users (default 2). With 1, the first two
%                     dimensions of H and of every field are swapped
%     'threads'       how many threads to use (default: all)
%
%   Example:
%     H = (randn(1000, 4) + 1i*randn(1000, 4)) / sqrt(2);
%     best = cnfgeom.select(H, 20, 'ring', 'eisenstein');
%     mean(best.rate)
%
%   See also cnfgeom.best_equations, cnfgeom.select_network, cnfgeom.receive.

best = cnfgeom.internal.call('select', varargin);
end
