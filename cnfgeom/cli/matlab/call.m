function result = call(name, arguments_given)
%CALL  Run one of cnfgeom's functions in Python, through a temporary file.
%   The file's format is described in cnfgeom/cli/_matlab_call.py.

if numel(arguments_given) < 2 || mod(numel(arguments_given), 2) ~= 0
    error('cnfgeom:refused', 'cnfgeom: call cnfgeom.%s(h, snr_db, ''name'', value, ...)', name);
end
if ~isnumeric(arguments_given{1}) && ~islogical(arguments_given{1})
    error('cnfgeom:refused', 'cnfgeom: h must be a numeric array');
end
records = [{'function', name, 'h', arguments_given{1}, 'snr_db'}, arguments_given(2:end)];

filename = tempname();
cleanup = onCleanup(@() remove_file(filename)); %#ok<NASGU>
write_records(filename, records);
% The name goes through the environment, so that no shell ever reads it.
setenv('CNFGEOM_CALL', filename);
[status, output] = system([read_command() ' 2>&1']);
if status ~= 0
    error('cnfgeom:failed', ['cnfgeom: Python failed. If it was moved or removed, ' ...
        'run "cnfgeom matlab -o FOLDER" again. It said:\n%s'], output);
end
result = read_records(filename);
end

function command = read_command()
file = open_file(fullfile(fileparts(mfilename('fullpath')), 'command.txt'), 'r');
command = to_text(fread(file, Inf, 'uint8'));
fclose(file);
end

function write_records(filename, records)
file = open_file(filename, 'w');
closing = onCleanup(@() fclose(file)); %#ok<NASGU>
for k = 1:2:numel(records)
    name = records{k};
    value = records{k + 1};
    if ~is_text(name)
        error('cnfgeom:refused', 'cnfgeom: give options as pairs, such as ''ring'', ''eisenstein''');
    elseif is_text(value)
        kind = 2;
        value = to_bytes(value);
    elseif isnumeric(value) || islogical(value)
        value = full(double(value));
        kind = double(~isreal(value));
    else
        error('cnfgeom:refused', 'cnfgeom: %s must be numbers or text', char(name));
    end
    name = to_bytes(name);
    fwrite(file, [numel(name), name, kind, ndims(value), size(value)], 'double');
    count = fwrite(file, real(value), 'double');
    if kind == 1
        count = fwrite(file, imag(value), 'double');
    end
    if count ~= numel(value)
        error('cnfgeom:failed', 'cnfgeom: cannot write %s; is the disk full?', filename);
    end
end
end

function result = read_records(filename)
file = open_file(filename, 'r');
closing = onCleanup(@() fclose(file)); %#ok<NASGU>
take = @(count) fread(file, count, 'double').';
result = struct();
name_length = take(1);
while ~isempty(name_length)
    name = char(take(name_length));
    kind = take(1);
    shape = take(take(1));
    value = take(prod(shape));
    if kind == 1
        value = complex(value, take(prod(shape)));
    end
    if strcmp(name, 'error')
        error('cnfgeom:refused', 'cnfgeom: %s', to_text(value));
    elseif strcmp(name, 'warning')
        warning('cnfgeom:warning', 'cnfgeom: %s', to_text(value));
    else
        result.(name) = reshape(value, shape);
    end
    name_length = take(1);
end
end

function file = open_file(filename, mode)
[file, reason] = fopen(filename, mode);
if file < 0
    error('cnfgeom:failed', 'cnfgeom: cannot open %s: %s', filename, reason);
end
end

function remove_file(filename)
setenv('CNFGEOM_CALL', '');
if ~exist(filename, 'file')
    return
elseif exist('OCTAVE_VERSION', 'builtin')
    unlink(filename); % Octave's delete would take brackets in the name for a pattern.
else
    delete(filename);
end
end

function answer = is_text(value)
answer = (ischar(value) && size(value, 1) <= 1) || (isa(value, 'string') && isscalar(value));
end

function bytes = to_bytes(text)
bytes = zeros(1, 0);
if ~isempty(char(text))
    bytes = double(unicode2native(char(text), 'UTF-8'));
end
end

function text = to_text(bytes)
text = '';
if ~isempty(bytes)
    text = native2unicode(uint8(bytes(:).'), 'UTF-8');
end
end
