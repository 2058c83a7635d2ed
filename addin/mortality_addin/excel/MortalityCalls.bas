Option Explicit
Option Private Module

' Carries a formula's arguments to Python, and its result back.

Private Const TALL As Long = 65536
Private Const WIDE As Long = 16384

' The workbook, if any, in which a handle was unknown during this calculation.
Public StaleBook As String

' values holds the formula's name, a place for its cell, and then its arguments.
Public Function CallPython(ByVal values As Variant) As Variant
    Dim result As Variant, book As String, link As New XlwingsLink
    On Error GoTo failed
    If TypeName(Application.Caller) = "Range" Then
        values(1) = Application.Caller.Address(False, False, xlA1, True)
        book = Application.Caller.Worksheet.Parent.Name
    End If
#If Mac Then
    result = "#N/A" ' xlwings has worksheet functions on Windows only
#Else
    result = link.XLPy().CallUDF("mortality_addin.excel.entry_points", "formula", values)
#End If
    CallPython = AsCells(result, book)
    Exit Function
failed: ' Python did not start; `mortality doctor` says why
    CallPython = CVErr(xlErrNA)
End Function

' xlwings gives one value, one row, or rows.
Public Function AsCells(ByVal result As Variant, ByVal book As String) As Variant
    Dim r As Long, c As Long
    If Not IsArray(result) Then
        result = AsCell(result, book)
    ElseIf IsOneRow(result) Then
        For c = LBound(result) To UBound(result)
            result(c) = AsCell(result(c), book)
        Next c
    Else
        For r = LBound(result, 1) To UBound(result, 1)
            For c = LBound(result, 2) To UBound(result, 2)
                result(r, c) = AsCell(result(r, c), book)
            Next c
        Next r
    End If
    AsCells = result
End Function

Private Function IsOneRow(ByRef values As Variant) As Boolean
    On Error Resume Next
    IsOneRow = True
    IsOneRow = (UBound(values, 2) < LBound(values, 2))
    Err.Clear
End Function

Private Function AsCell(ByVal value As Variant, ByVal book As String) As Variant
    AsCell = value
    If VarType(value) <> vbString Then Exit Function
    Select Case value
        Case "#VALUE!"
            AsCell = CVErr(xlErrValue)
        Case "#NUM!"
            AsCell = CVErr(xlErrNum)
        Case "#N/A"
            AsCell = CVErr(xlErrNA)
        Case "#STALE"
            AsCell = CVErr(xlErrNA)
            StaleBook = book
    End Select
End Function

' A range becomes its values. Whole columns and rows end where the sheet's contents do.
Public Function Plain(Optional ByRef argument As Variant) As Variant
    If IsMissing(argument) Then
        Plain = Empty
    ElseIf Not IsObject(argument) Then
        Plain = argument
    ElseIf argument.Areas.Count > 1 Then
        Plain = CVErr(xlErrRef)
    Else
        Plain = Shortened(argument).Value
    End If
End Function

' The first cell stays, so that two columns still line up with each other.
Private Function Shortened(ByVal area As Range) As Range
    Dim used As Range, down As Long, across As Long
    down = area.Rows.Count
    across = area.Columns.Count
    If down >= TALL Or across >= WIDE Then Set used = area.Worksheet.UsedRange
    If down >= TALL Then down = Within(used.Row + used.Rows.Count - area.Row, down)
    If across >= WIDE Then across = Within(used.Column + used.Columns.Count - area.Column, across)
    Set Shortened = area.Resize(down, across)
End Function

Private Function Within(ByVal size As Long, ByVal most As Long) As Long
    Within = IIf(size < 1, 1, IIf(size > most, most, size))
End Function
