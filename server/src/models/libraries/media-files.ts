/** Libraries for images, documents and object stores, of which only the files that they open by name are modelled. */
import type { Builtin, Call } from '../../interpreter/machine';
import { itemsOf } from '../../interpreter/state/memory';
import { anyItem } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import { ANY_TYPE, NONE } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, both, nothing, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { checkEach, fileOrUrl, namesFile, takesFile } from './arguments';

const IMAGE = 'PIL.Image.Image';

const image: Builtin = ({ m }) => new Unknown(undefined, IMAGE, m.heap.region);

type KindOf = (source: Value) => SinkKind | undefined;

const file: KindOf = (source) => (namesFile(source) ? SINKS.file : undefined);
const url: KindOf = () => SINKS.url;

/** Several readers take a list in the place of one source. */
function sourceOf(call: Call, keywords: readonly string[]): Value {
  const source = argument(call, 0, ...keywords) ?? NONE;
  const list = source.kind === 'object' ? itemsOf(call.m, source) : undefined;
  return list?.length ? anyItem(list) : source;
}

/** The first argument is the source. What is read from an upload is left to the rule for unknown code. */
function reads(kindOf: KindOf, ...keywords: string[]): Builtin {
  return (call) => {
    const source = sourceOf(call, keywords);
    checkEach(call, source, kindOf);
    return options(source).every((option) => namesFile(option) && kindOf(option)) ? unrelated(call) : undefined;
  };
}

/** Given the content under this name, it takes the first argument only for a hint. */
function unlessGiven(position: number, keyword: string, builtin: Builtin): Builtin {
  return (call) => (argument(call, position, keyword) ? undefined : builtin(call));
}

/** The result holds nothing of the request, whatever the source is. */
function opens(kindOf: KindOf, ...keywords: string[]): Builtin {
  return both(reads(kindOf, ...keywords), unrelated);
}

const toOutput = takesFile(1, 'output_path');

const readsPage: Builtin = (call) => {
  check(call, argument(call, 2, 'url'), SINKS.url);
  return both(takesFile(1, 'filename'), opens(fileOrUrl, 'guess'))(call);
};

export const mediaFiles: Model = {
  aliases: { 'imageio.v2': 'imageio', 'imageio.v3': 'imageio', pymupdf: 'fitz', PyPDF2: 'pypdf' },
  functions: {
    ...within('PIL.Image', { open: both(takesFile(0, 'fp'), image), new: image }),
    ...within(IMAGE, {
      'resize convert crop rotate transpose copy filter': image,
      save: takesFile(0, 'fp'),
      thumbnail: nothing,
    }),
    ...within('cv2', { 'imread imwrite': takesFile(0, 'filename') }),
    ...within('imageio', { imread: opens(fileOrUrl, 'uri'), imwrite: takesFile(0, 'uri') }),
    ...within('openpyxl', {
      load_workbook: reads(file, 'filename'),
      'Workbook.save load_workbook.save': takesFile(0, 'filename'),
    }),
    'xlrd.open_workbook': unlessGiven(4, 'file_contents', reads(file, 'filename')),
    'xlsxwriter.Workbook': takesFile(0, 'filename'),
    'h5py.File': reads(file, 'name'),
    ...within('xarray', {
      'open_dataset open_dataarray load_dataset load_dataarray': reads(fileOrUrl, 'filename_or_obj'),
      open_mfdataset: reads(fileOrUrl, 'paths'),
    }),
    'netCDF4.Dataset': unlessGiven(-1, 'memory', reads(fileOrUrl, 'filename')),
    'rasterio.open': reads(fileOrUrl, 'fp'),
    'rarfile.RarFile': reads(file, 'file', 'rarfile'),
    'py7zr.SevenZipFile': reads(file, 'file'),
    'docx.Document': reads(file, 'docx'),
    'pptx.Presentation': reads(file, 'pptx'),
    ...within('pypdf', { 'PdfReader PdfFileReader': reads(file, 'stream') }),
    'pdfplumber.open': reads(file, 'path_or_fp'),
    ...within('pikepdf pikepdf.Pdf', { open: reads(file, 'filename_or_stream') }),
    ...within('fitz', { 'open Document': unlessGiven(1, 'stream', reads(file, 'filename')) }),
    ...within('polars', {
      'read_csv read_parquet read_json read_excel scan_csv scan_parquet': reads(fileOrUrl, 'source'),
    }),
    ...within('pyarrow', {
      'parquet.read_table parquet.ParquetFile': reads(file, 'source'),
      'csv.read_csv': reads(file, 'input_file'),
      'parquet.write_table': takesFile(1, 'where'),
    }),
    'onnx.load': reads(file, 'f'),
    'scipy.io.loadmat': reads(file, 'file_name'),
    'soundfile.read': reads(file, 'file'),
    'librosa.load': reads(file, 'path'),
    ...within('nbformat', { read: reads(file, 'fp'), write: takesFile(1, 'fp') }),
    ...within('fsspec', { 'open open_files': opens(fileOrUrl, 'urlpath') }),
    ...within('smart_open', { 'open smart_open': opens(fileOrUrl, 'uri') }),
    ...within('weasyprint', { 'HTML CSS': readsPage }),
    ...within('pdfkit imgkit', {
      from_url: both(reads(url, 'url'), toOutput),
      from_file: both(reads(file, 'input', 'filename'), toOutput),
      from_string: toOutput,
    }),
    ...within(`matplotlib.pyplot ${ANY_TYPE}`, { savefig: takesFile(0, 'fname') }),
    'jupyter_core.utils.ensure_dir_exists': sink(SINKS.folder, 0, 'path'),
    ...within('boto3.client', { upload_file: takesFile(0, 'Filename'), download_file: takesFile(2, 'Filename') }),
  },
};
