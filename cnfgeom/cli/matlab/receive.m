function got = receive(varargin)
%RECEIVE  Decode every user at one receiver with several antennas.
%   GOT = cnfgeom.receive(H, SNR_DB) takes B channels y = H*x + z, of N antennas and
%   L users, as the pages of the N x L x B array H. One channel is an N x L matrix.
%   SNR_DB is in dB. A vector of S values adds a last dimension of size S to every
%   field, so that RATE is B x S. Rates are in bits per channel use.
%
%   Fields of GOT:
%     a          L x L x B   the coefficients, with a row for each stream
%     alpha      L x N x B   the filters: alpha*y estimates a*x. 'mmse-sic' and
%                            'successive' must also subtract multiples of the
%                            earlier streams. 'ml' has no filter, so alpha is 0
%     rates      B x L       the rate of each stream
%     rate       B x 1       the least of those
%     sum_rate   B x 1       their sum
%
%   GOT = cnfgeom.receive(H, SNR_DB, 'name', value, ...) sets options:
%     'receiver'      'integer-forcing' (the default), 'successive', 'clll', 'mrc',
%                     'zf', 'mmse', 'mmse-sic' or 'ml'
%     'ring'          'gaussian' (the default), 'eisenstein', 'integer', or a negative
%                     square-free number d
%     'user_dim'      the dimension of the users (default 2). With 1, the first two
%                     dimensions of H and of every field are swapped
%     'threads'       how many threads to use (default: all)
%
%   Example:
%     H = (randn(2, 2, 100) + 1i*randn(2, 2, 100)) / sqrt(2);
%     got = cnfgeom.receive(H, 20, 'receiver', 'mmse');
%     mean(got.rate)
%
%   See also cnfgeom.select, cnfgeom.best_equations, cnfgeom.select_network.

got = cnfgeom.internal.call('receive', varargin);
end
